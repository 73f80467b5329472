"""Whole runs of the reference campaign, each beside what it is compared with.

python benchmarks/speed.py FOLDER [NAME ...], where the names are those in PAIRS. Default: all.
"""

import resource
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from reference import CAMPAIGN, campaign, cases, laboratory, measure, run

ROUNDS = 5
LOAD = "import sys, xarray\nfor path in sys.argv[1:]: xarray.load_dataset(path)"
PARSE = "import sys, pandas\nfor path in sys.argv[1:]: pandas.read_csv(path)"
SIX = CAMPAIGN.replace("[model]", "angles = [0, 60, 120, 180, 240, 300]\n[model]") + cases()
CLIMATE = """
[climate]
file = "storms.csv"
rate = 10
speed_factor = 1
north = 20
return_periods = [1, 10, 50]
"""


def loading(folder):
    return measure("-c", LOAD, *folder.glob("records/*.nc"))[0]


def whole_run(folder):
    return run(campaign(folder, "plain", CAMPAIGN + cases()))[0], loading(folder)


def climate(folder):
    """With no cases of its own, the campaign gets one for each return period too."""
    random = np.random.default_rng(0)
    storms = {"speed (m/s)": np.sqrt(400 + random.exponential(170, 400))}
    storms["direction"] = np.degrees(random.vonmises(4, 1.5, 400)) % 360
    pd.DataFrame(storms).to_csv(folder / "storms.csv", index=False)
    return run(campaign(folder, "climate", CAMPAIGN + CLIMATE))[0], loading(folder)


def redesign(folder):
    modes = pd.read_csv(folder / "modes.csv")
    modes.assign(frequency=1.1 * modes["frequency"]).to_csv(folder / "stiffer.csv", index=False)
    first = run(campaign(folder, "plain", CAMPAIGN + cases()))[0]
    stiffer = CAMPAIGN.replace('"modes.csv"', '"stiffer.csv"') + cases()
    return run(campaign(folder, "stiffer", stiffer), kept=True)[0], first


def unchanged(folder):
    """What no kept work can spare: starting, the tables, the load cases and the archive."""
    first = run(path := campaign(folder, "plain", CAMPAIGN + cases()))[0]
    return run(path, kept=True)[0], first


def further_case(folder):
    one, four = (run(campaign(folder, "plain", CAMPAIGN + cases(count)))[0] for count in (1, 4))
    return (four - one) / 3, one


def tubing(folder):
    tubes = "[tubing]\nlength = 0.75\ndiameter = 0.0015\n"
    return run(campaign(folder, "tubing", SIX + tubes))[0], run(campaign(folder, "six", SIX))[0]


def text(folder):
    paths = [folder / "records" / f"cp_{angle:03}.csv" for angle in range(0, 360, 60)]
    for path in (path for path in paths if not path.exists()):
        cp = xr.load_dataarray(path.with_suffix(".nc"))
        np.savetxt(path, cp, "%.4f", ",", header=",".join(map(str, cp["tap"].values)), comments="")
    whole = run(campaign(folder, "text", SIX.replace(".nc", ".csv")))[0]
    return whole, measure("-c", PARSE, *paths)[0]


def report(folder):
    """Seconds of CPU for the report of 72 angles and 10 cases, and for loading the records."""
    many = laboratory(folder.parent, angles=72, samples=8192)
    if not (many / "result.nc").exists():
        run(campaign(many, "ten", CAMPAIGN + cases(10)))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    measure("-m", "windpeak", "report", many / "result.nc", "--force")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, loading(folder)


PAIRS = {
    "run": (whole_run, "a whole run / loading with xarray"),
    "climate": (climate, "the same with a climate"),
    "redesign": (redesign, "a changed structure / the first run"),
    "unchanged": (unchanged, "nothing changed / the first run"),
    "case": (further_case, "a further case / a run of one"),
    "tubing": (tubing, "with tubing / without"),
    "text": (text, "text records / pandas.read_csv"),
    "report": (report, "the report's CPU time / loading with xarray"),
}

if __name__ == "__main__":
    folder = laboratory(Path(sys.argv[1]))
    for name in sys.argv[2:] or PAIRS:
        pair, title = PAIRS[name]
        seconds = np.array([pair(folder) for _ in range(ROUNDS + 1)])[1:]  # the first warms up
        ratios, (own, other) = np.divide(*seconds.T), np.median(seconds, axis=0)
        print(
            f"{title:44}{np.median(ratios):6.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
            f"{own:8.2f} s /{other:6.2f} s"
        )
