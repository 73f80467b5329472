"""However one campaign is saved, it gives the clean result or a refusal, never another number."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import windpeak
from forms import WRITERS
from support import RATE, Lab

SAMPLES = 1200
UNITS = {"Pa": 1, "kPa": 1e3, "psi": 6894.757293, "mbar": 100, "N/m2": 1}
NAMES = ("T{:03}", "{}", "1.{:02}", "#{}", "Tap {}")
HEADINGS = {
    "x_cm": ["x_cm", "Centre of mass X", "X CoG", "XCM", "Mass Center, x"],
    "y_cm": ["y_cm", "Centre of mass Y", "Y CoG", "YCM", "Mass Center, y"],
    "mass": ["mass", "Floor mass", "MASS", "Storey Mass", "Lumped mass"],
    "inertia": ["inertia", "Moment of inertia", "MMI", "Mass moment of inertia", "Izz"],
}


def small_lab(folder):
    lab = Lab(folder, angles=(), floors=4)
    lab.keys["reference"] = {"dynamic_pressure": 60}
    return lab


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    lab = small_lab(tmp_path_factory.mktemp("clean"))
    cp = lab.record(30, SAMPLES)
    lab.records, lab.keys["reference"] = {30: cp}, {}
    return cp.values, windpeak.histories(lab.save(), 30)


def save_floors(lab, random):
    style = random.integers(5)
    length, metres = [("m", 1), ("ft", 0.3048), ("mm", 1e-3)][random.integers(3)]
    floors = lab.tables.pop("floors").sample(frac=1, random_state=random)
    floors[["z", "x_cm", "y_cm"]] /= metres
    floors["mass"] /= 1e3
    units = {"mass": "t", "inertia": "kg m2"} | dict.fromkeys(["z", "x_cm", "y_cm"], length)
    form = ["{} ({})", "{} [{}]", "{} in {}"][random.integers(3)]
    floors.columns = [
        form.format(HEADINGS.get(c, [c] * 5)[style], units[c]) if c in units else c for c in floors
    ]
    floors = floors.sample(frac=1, axis=1, random_state=random)
    if random.random() < 0.5:
        floors.to_excel(lab.folder / "floors.xlsx", index=False, startrow=random.integers(3))
        lab.keys["building"]["floors"] = "floors.xlsx"
    else:
        floors.to_csv(lab.folder / "floors.csv", index=False, sep=";", decimal=",")


@pytest.mark.parametrize("seed", range(80))
def test_one_campaign_in_a_random_form(tmp_path, clean, seed):
    (cp, expected), random, lab = clean, np.random.default_rng(seed), small_lab(tmp_path)
    suffix, unit = list(WRITERS)[seed % len(WRITERS)], random.choice(list(UNITS))
    names = [NAMES[seed // 8 % 5].format(i + 1) for i in range(48)]
    lab.tables["taps"] = lab.tables["taps"].assign(tap=names).sample(frac=1, random_state=random)
    save_floors(lab, random)
    margin = np.random.default_rng(0).normal(0, 0.1, (9, 48)) + cp.mean(axis=0)
    whole = pd.DataFrame(60 * np.vstack([margin, cp]) / UNITS[unit], columns=names)
    whole.index = (np.arange(len(whole)) + 40) / RATE
    modules = np.array_split(random.permutation(names), random.integers(1, 3))
    fault = random.choice(["", "", "", "lost frames", "lost part", "parts swapped"])
    for module, columns in enumerate(modules, 1):
        table = whole[columns].iloc[9 if module == 1 else random.choice([9, 4]) :]
        cuts = [0, 400, 800, len(table)] if fault or random.random() < 0.4 else [0, len(table)]
        shared = random.choice([0, 30])
        parts = [table.iloc[max(0, a - shared) : b] for a, b in pairwise(cuts)]
        if fault == "lost frames":
            parts[1] = parts[1].drop(parts[1].index[100:140])
        elif fault:
            parts = parts[::2] if fault == "lost part" else [parts[1], parts[0], parts[2]]
        for number, part in enumerate(parts, 1):
            path = tmp_path / f"a30_m{module}_{number}.{suffix}"
            WRITERS[suffix](path, part, str(unit), np.random.default_rng(seed))
    lab.keys["records"]["files"] = f"a{{angle}}_m{{module}}_{{part}}.{suffix}"
    lab.keys["records"]["unit"] = str(unit) if suffix == "hdf" else None
    if fault:
        with pytest.raises(windpeak.InputError, match=r"dropped frames|missing between|before the"):
            windpeak.histories(lab.save(), 30)
        return
    histories = windpeak.histories(lab.save(), 30)
    for name in ("acceleration", "base_response"):
        error = abs(histories[name].values - expected[name].values).max(axis=0)
        assert (error < 1e-5 * abs(expected[name].values).max(axis=0)).all()
