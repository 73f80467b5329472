"""A whole run against only loading its records. Usage: python benchmarks/speed.py FOLDER"""

import sys
from pathlib import Path

import numpy as np
from reference import campaign, measure, run

LOAD = """
import glob, sys, xarray
for path in glob.glob(sys.argv[1] + "/records/*.nc"):
    xarray.load_dataset(path)
"""

if __name__ == "__main__":
    one, four = (campaign(Path(sys.argv[1]), cases=count) for count in (1, 4))
    rounds = [
        (
            measure("-c", LOAD, one.parent)[0],
            run(four)[0],
            run(one)[0],
            measure("-m", "windpeak", "run", one)[0],
            measure("-m", "windpeak", "--help")[0],
        )
        for _ in range(6)
    ]
    load, several, whole, resumed, usage = np.median(
        rounds[1:], axis=0
    )  # the first warms the cache
    print(f"load with xarray  {load:6.2f} s")
    print(f"windpeak run      {whole:6.2f} s  {whole / load:.2f} x loading (target 4)")
    further = (several - whole) / 3
    print(f"a further case    {further:6.2f} s  {further / whole:.2f} x the first (target 0.33)")
    print(f"nothing left to do{resumed:6.2f} s  {resumed / whole:.2f} x the first")
    print(f"windpeak --help   {usage:6.2f} s  {usage / load:.2f} x loading")
