"""Every load from one small matrix product.

A layer of taps gives only two forces and a torque, however many floors share them. So a record is
first reduced to a few orthogonal combinations of neighbouring taps, from which all loads follow.
"""

import numpy as np

from .._arrays import Array


def _span(matrix: Array) -> Array:
    left, strength, _ = np.linalg.svd(matrix[:, matrix.any(axis=0)], full_matrices=False)
    return left[:, strength > 1e-9 * strength.max(initial=0)]


def load_basis(matrix: Array) -> list[Array]:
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


def project(basis: list[Array], columns: Array) -> Array:
    """The weights that make `columns` (tap, ...) out of the basis."""
    parts = np.split(columns, np.cumsum([len(block) for block in basis])[:-1])
    return np.concatenate([block.T @ part for block, part in zip(basis, parts, strict=True)])


class Reducer:
    """Takes each block of a record while it is in the cache."""

    def __init__(self, basis: list[Array], columns: Array, samples: int, keep: bool) -> None:
        self.basis, self.weights = basis, project(basis, columns).T
        rank = self.weights.shape[1]
        self.series = np.empty((columns.shape[1], samples))  # the record times `columns`
        self.products = np.zeros((rank, rank))
        self.history = np.empty((samples, rank)) if keep else None

    def __call__(self, start: int, block: Array) -> None:
        if self.weights.dtype != block.dtype:
            self.basis = [own.astype(block.dtype) for own in self.basis]
            self.weights = self.weights.astype(block.dtype)
        reduced, tap, rank = np.empty((len(block), len(self.products)), block.dtype), 0, 0
        for own in self.basis:
            taps, ranks = (
                slice(tap, tap := tap + len(own)),
                slice(rank, rank := rank + own.shape[1]),
            )
            np.matmul(block[:, taps], own, out=reduced[:, ranks])
        rows = slice(start, start + len(block))
        self.series[:, rows] = self.weights @ reduced.T
        self.products += reduced.T @ reduced
        if self.history is not None:
            self.history[rows] = reduced
