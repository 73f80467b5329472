"""A few load patterns from which every floor load follows.

A layer of taps gives only two forces and a torque, however many floors share them. So a record is
reduced to a few orthogonal combinations of neighbouring taps, and nothing is lost.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._arrays import Array, Values
from ._balance import balance_matrix
from ._influence import about, by_level
from ._matrix import load_matrix


def _span(matrix: Array) -> Array:
    left, strength, _ = np.linalg.svd(matrix[:, matrix.any(axis=0)], full_matrices=False)
    return left[:, strength > 1e-9 * strength.max(initial=0)]


def _basis(matrix: Array) -> list[Array]:
    """Orthonormal blocks, each for a run of consecutive rows, that span the matrix's columns."""
    size = np.linalg.norm(matrix, axis=0)
    scaled = matrix / np.where(size > 0, size, 1)
    scaled[abs(scaled) < 1e-13] = 0

    def cost(blocks: list[Array]) -> int:
        rank = sum(block.shape[1] for block in blocks)
        return sum(block.size for block in blocks) + rank * rank

    # Runs pay off where the table lists taps layer by layer, and not where it is in no order.
    counts = {1, max(1, round(len(matrix) / 100))}
    return min(([_span(rows) for rows in np.array_split(scaled, n)] for n in counts), key=cost)


def _bare_levels(z: Values) -> xr.Dataset:
    """Floors with no mass, whose torque is about the origin."""
    z = np.asarray(z, float)
    return xr.Dataset({"z": ("floor", z), "x_cm": ("floor", 0 * z), "y_cm": ("floor", 0 * z)})


def _patterns(blocks: list[Array], channels: Values, loads: xr.DataArray, z: Values) -> xr.Dataset:
    from scipy.linalg import block_diag

    weights = (("channel", "pattern"), block_diag(*blocks))
    return xr.Dataset(
        {"weight": weights, "pattern_load": loads, "level_z": ("level", np.r_[0, z])},
        {"channel": [str(name) for name in channels]},
        {"blocks": [block.shape for block in blocks]},
    )


def load_patterns(taps: xr.Dataset, z: Values) -> xr.Dataset:
    """What `aerodynamics` needs of the placed `taps`, for floors at the heights `z`.

    `weight` (channel, pattern) takes Cp to the patterns' amplitudes. `pattern_load` is each one's
    load by level and dof per unit velocity pressure, with torque about the origin.
    """
    matrix = load_matrix(taps, _bare_levels(z)).values
    # About a distant origin, torque would be hard to tell from the forces.
    middle = about(matrix, float(taps["x"].mean()), float(taps["y"].mean()))
    blocks = _basis(middle.reshape(len(matrix), -1))
    rows = np.split(matrix, np.cumsum([len(block) for block in blocks])[:-1])
    loads = np.concatenate([np.tensordot(b.T, r, 1) for b, r in zip(blocks, rows, strict=True)])
    return _patterns(blocks, taps["tap"].values, by_level(loads, "pattern", range(len(loads))), z)


def balance_patterns(
    z: Values,
    loads: Sequence[str] = ("Mx", "My", "Mz"),
    *,
    width: float,
    height: float,
    torque_length: float | None = None,
    exponent: float = 0.3,
    correction: str = "correlated",
) -> xr.Dataset:
    """As `load_patterns`, for a balance: one pattern for each of its `loads` (`balance_matrix`).

    Forces are over q·width·height, moments over that × height, and torque over that ×
    torque_length. For model-scale loads over q, each of the three is the length scale.
    """
    arms = {"Fx": 1, "Fy": 1, "Mx": height, "My": height, "Mz": torque_length or width}
    unit_loads = balance_matrix(_bare_levels(z), loads, exponent).rename(load="pattern")
    sizes = np.diag([width * height * arms[load] for load in loads])
    patterns = _patterns([sizes], loads, unit_loads, z)
    return patterns.assign_attrs(balance_exponent=exponent, balance_correction=correction)
