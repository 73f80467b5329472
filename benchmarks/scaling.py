"""Time and memory at ten times the size. Usage: python benchmarks/scaling.py FOLDER"""

import sys
from pathlib import Path

import xarray as xr
from reference import campaign, run


def measured(**size):
    path = campaign(Path(sys.argv[1]), **size)
    seconds, memory = min(run(path, "--workers", 2, memory=True) for _ in range(2))
    with xr.open_dataset(path.with_name("result.nc")) as archive:
        return seconds, memory, archive.nbytes / 1e6


if __name__ == "__main__":
    for base, larger in (
        ({"angles": 36}, [{"angles": 360}]),
        ({"angles": 8}, [{"angles": 8, "samples": 327_680}, {"angles": 8, "taps": 5000}]),
    ):
        seconds, memory, results = measured(**base)
        print(f"{base}: {seconds:.1f} s, {memory:.0f} MB, of which results {results:.0f} MB")
        for size in larger:
            time, peak, own = measured(**size)
            print(
                f"  {size}: time x {time / seconds:.1f}; {peak:.0f} MB, results {own:.0f} MB;"
                f" memory apart from results x {(peak - own) / (memory - results):.2f}"
            )
