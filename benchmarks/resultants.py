"""Each resultant method's error against long time-stepping. Usage: python benchmarks/resultants.py

Two modes under turbulent, partly coherent loads are mixed to a given σ ratio and correlation.
Every prediction starts from the spectra of the same long record.
"""

import itertools
import time

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

from windpeak import dynamics, peaks

WINDOWS, DURATION, DT = 3000, 600.0, 0.6
MODES = {"mode": [1, 2]}


def two_modes(frequencies, damping):
    data = {"mass": ("floor", [1.0]), "inertia": ("floor", [1.0])}
    data |= {"natural_frequency": ("mode", list(frequencies)), "damping": ("mode", [damping] * 2)}
    return xr.Dataset(data | {"mode_shape": (("mode", "floor", "dof"), np.eye(3)[:2, None])}, MODES)


def errors(frequencies, damping, random):
    noise = random.normal(size=(2, round(WINDOWS * DURATION / DT)))
    load = signal.lfilter([1], [1, -0.9], [noise[0], 0.5 * noise[0] + 0.87 * noise[1]])
    load = xr.DataArray(load, MODES | {"time": np.arange(load.shape[1]) * DT})
    structure = two_modes(frequencies, damping)
    modal = dynamics.step_modes(load, structure).acceleration
    solution = dynamics.solve_spectra(
        dynamics.smooth_spectra(dynamics.load_spectra(load)), structure
    )
    whiten = np.linalg.inv(np.linalg.cholesky(np.cov(modal)))
    for ratio, rho in itertools.product((0.3, 0.6, 1.0), (0.0, 0.5, -0.9)):
        mixing = np.array([[1, 0], [ratio * rho, ratio * np.sqrt(1 - rho**2)]]) @ whiten
        shapes = xr.DataArray(mixing, {"component": ["x", "y"]} | MODES)
        history = dynamics.expand(shapes, modal)
        size = peaks.resultant(history)
        true = peaks.mean_peak(peaks.window_peaks(size, DURATION))
        spectra = dynamics.motion_spectra(solution, shapes, "acceleration").sel(part="total")
        rate = dynamics.spectral_parameters(dynamics.spectral_moments(spectra)).upcrossing_rate
        factor = peaks.davenport_factor(rate.values * DURATION)
        pair = factor * [1, ratio]
        gamma = peaks.gamma_factor(peaks.resultant_rate(size).item() * DURATION)
        start = time.perf_counter()
        simulated = peaks.simulate_peaks(dynamics.point_cross_spectra(solution, shapes), DURATION)[
            "mean"
        ].values
        seconds = time.perf_counter() - start
        predicted = {
            "srss": peaks.srss_resultant(*pair),
            "eja": peaks.eja_resultant(*pair, 1, ratio),
            "cdc": peaks.cdc_resultant(*pair, rho),
            "cpf": peaks.cpf_resultant(1, ratio, factor[0], gamma),
            "simulated": simulated[2],
        }
        row = {name: 100 * (peak / true["mean"].item() - 1) for name, peak in predicted.items()}
        components = simulated[:2] / peaks.window_peaks(history, DURATION).mean("window").values - 1
        row["simulated x, y"] = 100 * max(components, key=abs)
        noise_level = 100 * (true.standard_error / true["mean"]).item()
        yield row | {
            "damping": damping,
            "ratio": ratio,
            "rho": abs(rho),
            "seconds": seconds,
            "noise": noise_level,
        }


if __name__ == "__main__":
    random = np.random.default_rng(0)
    cases = itertools.product(((0.2, 0.204), (0.2, 0.25), (0.2, 0.42)), (0.005, 0.015, 0.03))
    table = pd.DataFrame(row for case in cases for row in errors(*case, random))
    groups = {
        "all": table,
        "damping 0.5%": table[table.damping == 0.005],
        "damping 1.5 to 3%": table[table.damping > 0.01],
        "  and |rho| <= 0.5": table[(table.damping > 0.01) & (table.rho <= 0.5)],
        "  and |rho| = 0.9": table[(table.damping > 0.01) & (table.rho > 0.5)],
    }
    spans = {
        name: {
            method: f"{own[method].min():+.1f} to {own[method].max():+.1f}"
            for method in table.columns[:6]
        }
        for name, own in groups.items()
    }
    print(f"Error in the mean peak (%), {len(table)} cases of {WINDOWS} windows")
    print(pd.DataFrame(spans).T.to_string())
    print(f"The reference's own standard error is at most {table.noise.max():.2f}%.")
    print(f"simulated took at most {table.seconds.max():.2f} s for a point.")
