"""Peak effects at any speed and heading, from those at the tested angles on a ladder of speeds."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array


class Surface(NamedTuple):
    headings: Array  # that the wind blows towards, anticlockwise from +x
    speeds: Array
    peaks: Array  # (heading, speed, effect), positive outwards

    def take(self, effects: Array | slice) -> "Surface":
        return self._replace(peaks=self.peaks[..., effects])

    def rising(self, power: float = 0) -> "Surface":
        """The largest at any speed up to each: a storm passes through them all.

        With a `power`, each lower speed's peak is first scaled up as that power of the speed.
        """
        growth = (self.speeds[:, None] ** power).astype(self.peaks.dtype)
        return self._replace(peaks=np.maximum.accumulate(self.peaks / growth, axis=1) * growth)

    def rung_weights(self, speed: Array) -> Array:
        """(wind, rung): between rungs, and beyond them, the peak over speed² is taken as linear."""
        place = np.interp(speed, self.speeds, np.arange(len(self.speeds)))
        shares = np.maximum(1 - abs(place[:, None] - np.arange(len(self.speeds))), 0)
        return shares * (speed[:, None] / self.speeds) ** 2

    def heading_weights(self, heading: Array) -> Array:
        units = np.eye(len(self.headings))
        return np.column_stack([np.interp(heading, self.headings, u, period=360) for u in units])

    def weights(self, speed: Array, heading: Array) -> Any:
        """(wind, place in `flat`). Where the heading is NaN, it is the worst one."""
        from scipy.sparse import csr_array

        known = np.isfinite(heading)
        around = np.column_stack(
            [self.heading_weights(np.nan_to_num(heading)) * known[:, None], ~known]
        )
        parts = []
        for weights in (around, self.rung_weights(speed)):
            two = np.argpartition(-weights, 1, axis=1)[:, :2]
            parts.append((two, np.take_along_axis(weights, two, axis=1)))
        (turn, across), (rung, up) = parts
        places = turn[:, :, None] * len(self.speeds) + rung[:, None]
        shares = (across[:, :, None] * up[:, None]).astype(self.peaks.dtype)
        shape = len(speed), around.shape[1] * len(self.speeds)
        return csr_array((shares.ravel(), places.ravel(), 4 * np.arange(len(speed) + 1)), shape)

    def flat(self) -> Array:
        with_worst = np.concatenate([self.peaks, self.peaks.max(axis=0, keepdims=True)])
        return with_worst.reshape(-1, self.peaks.shape[-1])

    def at(self, speed: Array, heading: Array) -> Array:
        """(wind, effect)."""
        return self.weights(speed, heading) @ self.flat()
