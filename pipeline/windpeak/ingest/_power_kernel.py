"""The inner loop of `scan`. Gaps come through as NaN."""

import numpy as np
from numba import float64

from .._arrays import Array
from .._compiled import PRECISIONS, filled, given, kernel

_STRETCH = 64  # samples, few enough to sum in single precision


@kernel(
    (given(real, 2), given(real), given(real), filled(real, 2), filled(float64, 2))
    for real in PRECISIONS
)
def add_powers(block: Array, shift: Array, previous: Array, shifted: Array, totals: Array) -> None:
    """Fill `shifted` with x, the `block` (sample, channel) less `shift`, and add to the `totals`.

    Those are (5, channel): of x, x², x³, x⁴ and the product of neighbours. `previous` is the x
    before the block.
    """
    width = block.shape[1]
    if not len(shift) == len(previous) == totals.shape[1] == width:
        raise ValueError("the block has another width than the record")
    for start in range(0, len(block), _STRETCH):
        # Arrays of their own, so that the compiler knows that they do not overlap.
        first, second = np.zeros(width, block.dtype), np.zeros(width, block.dtype)
        third, fourth = np.zeros(width, block.dtype), np.zeros(width, block.dtype)
        lagged = np.zeros(width, block.dtype)
        for sample in range(start, min(start + _STRETCH, len(block))):
            readings, x = block[sample], shifted[sample]
            before = shifted[sample - 1] if sample else previous
            for j in range(width):
                x[j] = readings[j] - shift[j]
            for j in range(width):
                square = x[j] * x[j]
                first[j] += x[j]
                second[j] += square
                third[j] += square * x[j]
                fourth[j] += square * square
                lagged[j] += x[j] * before[j]
        for power, sums in enumerate((first, second, third, fourth, lagged)):
            for j in range(width):
                totals[power, j] += sums[j]
