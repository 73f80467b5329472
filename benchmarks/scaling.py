"""Time and memory at ten times the size. Usage: python benchmarks/scaling.py FOLDER"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from reference import CAMPAIGN, campaign, cases, laboratory, run


def modes_and_shapes(folder, count):
    """A uniform shear building's, in x, y and twist by turns. Most lie above the records' reach."""
    order, dof = np.divmod(np.arange(count), 3)
    hertz = np.array([0.2, 0.25, 0.4])[dof] * (2 * order + 1)
    modes = pd.DataFrame({"mode": range(1, count + 1), "frequency": hertz, "damping": 0.015})
    modes.to_csv(folder / "own_modes.csv", index=False)
    sines = np.sin(np.outer(order + 0.5, np.arange(1, 46)) * np.pi / 45)
    rows = pd.MultiIndex.from_product([modes["mode"], range(1, 46)], names=["mode", "floor"])
    shapes = (sines[..., None] * np.eye(3)[dof, None]).reshape(-1, 3)
    pd.DataFrame(shapes, rows, ["x", "y", "rz"]).to_csv(folder / "own_shapes.csv")
    return CAMPAIGN.replace('"modes', '"own_modes').replace("mode_shapes.csv", "own_shapes.csv")


def member_table(folder, count):
    rows = pd.MultiIndex.from_product([range(count), range(1, 46)], names=["member", "floor"])
    influence = np.random.default_rng(0).random((len(rows), 3))
    pd.DataFrame(influence, rows, ["x", "y", "rz"]).to_csv(folder / "members.csv")
    return 'members = "members.csv"\n'


def measured(workers=1, modes=6, points=4, members=100, angles=2, **size):
    folder = laboratory(Path(sys.argv[1]), angles, **size)
    text = modes_and_shapes(folder, modes) + member_table(folder, members) + cases()
    places = ", ".join(f"p{i} = [{22.5 - i}, 15]" for i in range(points))
    path = campaign(folder, "scaled", f"{text}[analysis]\npoints = {{ {places} }}\n")
    seconds, memory = run(path, "--workers", workers, memory=True)
    with xr.open_dataset(path.with_name("result.nc")) as archive:
        return seconds, memory, archive.nbytes / 1e6


if __name__ == "__main__":
    larger = [
        {"samples": 327_680},
        {"modes": 60},
        {"points": 40},
        {"members": 1000},
        {"taps": 5000},
    ]
    for base, sizes in (({}, larger), ({"workers": 2, "angles": 36}, [{"angles": 360}])):
        seconds, memory, results = measured(**base)
        print(f"{base}: {seconds:.1f} s, {memory:.0f} MB, of which results {results:.0f} MB")
        for size in sizes:
            time, peak, own = measured(**base | size)
            print(
                f"  {size}: time x {time / seconds:.1f}; {peak:.0f} MB, results {own:.0f} MB;"
                f" memory apart from results x {(peak - own) / (memory - results):.2f}"
            )
