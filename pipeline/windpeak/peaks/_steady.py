"""Peaks from smoothed spectra, which are far steadier than the extremes of a few windows."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._arrays import Array, ratio
from .._constants import AIR_DENSITY
from .._labels import ACTIONS, BASE_LOADS, MOMENTS, STOREY_EFFECTS
from .._results import as_error, averaged, intermediate, results
from ..dynamics import (
    AerodynamicDamping,
    BandedLoads,
    Case,
    Excitation,
    Moments,
    aerodynamic_damping,
    banded_loads,
    case_building,
    case_damping,
    case_excitation,
    effect_terms,
    modal_properties,
    moments_by_speed,
)
from ..loads import velocity_pressure
from ._clumps import clumped_factor

SENSITIVITY = {
    "frequency": (0.7, 0.85, 1, 1.15, 1.3, 1.5, 1.75, 2),
    "damping": (0.5, 0.7, 1, 1.5, 2, 3, 4, 6),
}

for _prefix, _dims in (("steady", "case angle"), ("ladder", "angle rung")):
    intermediate(
        f"{_dims} {_prefix}_row swing", averaged, **{f"{_prefix}_swing": "mean, up and down"}
    )
    intermediate(
        f"{_dims} {_prefix}_row doubt", as_error, **{f"{_prefix}_error": "of the swings and mean"}
    )
for _name, _what in (("bare", "with no dampers"), ("motion", "on a ladder that is motion_only")):
    intermediate(
        "angle rung point swing", averaged, **{f"ladder_{_name}_swing": f"resultant, {_what}"}
    )
    intermediate(
        "angle rung point doubt", as_error, **{f"ladder_{_name}_error": f"its error, {_what}"}
    )
intermediate("case angle varied step headline swing", averaged, varied_swing="moments, resultants")
intermediate(
    "angle rung mode",
    averaged,
    ladder_modal_variance="of acceleration",
    ladder_bare_modal_variance="with no dampers",
)
intermediate("angle rung floor load other_load", averaged, ladder_storey_covariance="of 5 loads")


class Ladder(NamedTuple):
    """Ascending speeds at which each angle is solved for a wind climate."""

    speeds: tuple[float, ...]
    air_density: float = AIR_DENSITY
    damping: float | Sequence[float] | None = None
    damped_loads: bool = True  # whether any dampers count for the forces and drift too
    motion_only: bool = False  # whether to leave out every row but the resultants


def steady_rows(building: xr.Dataset, inner: bool = True) -> dict[str, Array]:
    """The place of each response along the dimension `row`, in the shape that it has.

    Only a ladder has the `inner` forces.
    """
    sizes = building.sizes
    shapes = {
        "action": (len(ACTIONS),),
        "effect": (sizes["effect"],),
        "storey": (sizes["floor"] * inner, len(STOREY_EFFECTS)),
        "foundation": (len(BASE_LOADS) * inner,),
        "member": (sizes.get("member", 0) * inner,),
        "drift": building["drift_shape"].shape[:-1],
        "resultant": (sizes["point"],),
    }
    ends = itertools.pairwise(np.cumsum([0, *(np.prod(shape) for shape in shapes.values())]))
    return {
        name: np.arange(*span).reshape(shape)
        for (name, shape), span in zip(shapes.items(), ends, strict=True)
    }


def _skewness(weights: Array, excitation: Excitation, patterns: int) -> Array:
    """Of each sum of the channels of `banded_loads`, a few at a time."""
    every = 1 + len(excitation.amplitude) // 6000
    own = np.roll(excitation.series[:, ::every], -excitation.modes, axis=0)
    series = np.vstack([excitation.amplitude[::every, :patterns].T, own])
    series -= series.mean(axis=1, keepdims=True)
    size, skewness = np.maximum(abs(series).max(axis=1), 1e-30), []
    weights, series = weights * size, (series / size[:, None]).astype(np.float32)
    weights = ratio(weights, abs(weights).max(axis=1, keepdims=True)).astype(np.float32)
    for start in range(0, len(weights), 24):
        history = weights[start : start + 24] @ series
        square = np.vecdot(history, history)
        third = np.vecdot(history * history, history)
        skewness.append(ratio(third * np.sqrt(history.shape[1]), square.astype(float) ** 1.5))
    return np.concatenate(skewness)


class Steady:
    """One run's responses, ready to be solved at any speed."""

    def __init__(
        self,
        excitation: Excitation,
        building: xr.Dataset,
        aerodynamic: AerodynamicDamping | None = None,
        inner: bool = False,
    ) -> None:
        """The `inner` forces, of the storeys and members, take most of the time."""
        self.excitation, self.building, self.aerodynamic = excitation, building, aerodynamic
        self.loads = banded_loads(excitation, inner)
        self.inner = slice(None if inner else 0)
        patterns, modes = excitation.amplitude.shape[1] * inner, excitation.modes
        terms = effect_terms(building)
        self.sums = np.zeros((len(ACTIONS) + len(terms), len(excitation.inertia)))
        self.sums[: len(ACTIONS), : len(ACTIONS)] = np.eye(len(ACTIONS))
        self.sums[len(ACTIONS) :, len(ACTIONS) :] = terms
        # A force is `applied` times the channels plus `inertial` times the modal accelerations.
        inside = excitation.inner[self.inner, :patterns]
        self.applied = np.vstack(
            [
                np.pad(self.sums, ((0, 0), (patterns, modes))),
                np.pad(inside, ((0, 0), (0, len(excitation.series)))),
            ]
        )
        self.storeys = steady_rows(building, inner)["storey"][:, : len(BASE_LOADS)]
        self.points = building["point_shape"].values
        mass, omega, _ = modal_properties(building)
        self.drift = building["drift_shape"].values.reshape(-1, modes)
        flexible = self.drift / (mass * omega**2)
        before = patterns + len(excitation.inertia)
        static = np.vstack([self.applied, np.pad(flexible, ((0, 0), (before, 0)))])
        self.static = ((static @ self.loads.moments) * static).sum(axis=-1)
        self.skewness = _skewness(static, excitation, patterns)
        means = excitation.series.mean(axis=1)
        self.mean = np.r_[
            self.sums @ means[modes:], excitation.inner_mean[self.inner], flexible @ means[:modes]
        ]

    def _linear(
        self, moments: Moments, inertial: Array, flexibility: float, speed: float, duration: float
    ) -> tuple[Array, Array]:
        """Of the forces and the drifts, per unit velocity pressure."""
        softer = np.where(np.arange(len(self.mean)) < len(self.applied), 1, flexibility)
        static = self.static[0].clip(0) * softer**2
        forces = self.static[:, : len(self.applied)] * np.array([[1], [speed**2]])
        coupled = 2 * self.applied @ moments.cross.mT + inertial @ moments.acceleration
        drifts = ((self.drift @ moments.displacement) * self.drift).sum(axis=-1)
        total = np.hstack([forces + (coupled * inertial).sum(axis=-1), drifts]).clip(0)
        std, background = np.sqrt(total[0]), np.minimum(ratio(static, total[0]), 1)
        by_mode = np.vstack(
            [
                inertial**2 * np.diag(moments.acceleration[0]),
                self.drift**2 * np.diag(moments.displacement[0]),
            ]
        )
        resonant = ratio(by_mode, by_mode.sum(axis=1, keepdims=True)) * (1 - background[:, None])
        crossings = duration * np.sqrt(ratio(total[1], total[0]))
        factor = clumped_factor(crossings, resonant, moments.damping, 1)
        # Only the background is skewed, by Hermite's first term.
        per_skewness = background**1.5 * (factor**2 - 1) / 6
        lean = per_skewness * self.skewness.clip(-1, 1)
        scatter = (resonant**2 @ (1 / moments.lines) + background**2 / self.loads.lines) / 4
        scatter += (per_skewness / factor) ** 2 * 2 / self.loads.lines
        return (
            np.column_stack([self.mean * softer, std * (factor + lean), std * (factor - lean)]),
            np.sqrt(np.column_stack([scatter, static * self.loads.steadiness])),
        )

    def _resultants(self, moments: Moments, duration: float) -> tuple[Array, Array]:
        shapes = self.points
        variances, axes = np.linalg.eigh(shapes @ moments.acceleration[0] @ shapes.mT)
        major = np.einsum("pc,pcj->pj", axes[..., -1], shapes)
        along = ((major @ moments.acceleration) * major).sum(axis=-1)
        minor = ratio(*variances.T.clip(0))
        shares = major**2 * np.diag(moments.acceleration[0])
        shares = ratio(shares, shares.sum(axis=1, keepdims=True))
        crossings = duration * np.sqrt(ratio(along[1], along[0]).clip(0))
        factor = clumped_factor(crossings, shares, moments.damping, 2, minor)
        peak = np.sqrt(variances[:, -1].clip(0)) * factor
        # The peak follows the major axis, and the other as far as it is as large.
        other = minor[:, None] ** 2 * np.einsum("pc,pcj->pj", axes[..., 0], shapes) ** 2
        by_mode = (major**2 + other) * np.diag(moments.acceleration[0])
        error = (
            np.sqrt(ratio(by_mode, by_mode.sum(axis=1, keepdims=True)) ** 2 @ (1 / moments.lines))
            / 2
        )
        return np.column_stack([0 * peak, peak, peak]), np.column_stack([error, 0 * peak])

    def _storey_covariance(self, moments: Moments, inertial: Array) -> Array:
        applied, inertial = self.applied[self.storeys], inertial[self.storeys]
        cross = inertial @ moments.cross[0] @ applied.mT
        own = applied @ self.loads.moments[0] @ applied.mT
        return own + cross + cross.mT + inertial @ moments.acceleration[0] @ inertial.mT

    def _moments(
        self, loads: BandedLoads, case: Case, building: xr.Dataset, speeds: Array
    ) -> Iterator[Moments]:
        if self.aerodynamic is None:
            yield from moments_by_speed(loads, building, speeds)
            return
        for speed in speeds:
            added = aerodynamic_damping(
                self.aerodynamic, self.excitation, building, case._replace(wind_speed=speed)
            )
            damped = building.assign(damping=building["damping"] + added)
            yield from moments_by_speed(loads, damped, np.array([speed]))

    def solve(self, case: Case, duration: float, speeds: Sequence[float] = ()) -> dict[str, Array]:
        """By speed, the case's own by default: swing, error, modal_variance, storey_covariance."""
        building = case_building(case, self.building)
        at = np.array(speeds or [case.wind_speed])
        own = case_excitation(case, self.excitation, building)
        inertial = np.vstack([-self.sums @ own.inertia, own.inner[self.inner, -own.modes :]])
        flexibility, rungs = 1 / (case.mass_factor * case.frequency_factor**2), []
        for speed, moments in zip(at, self._moments(self.loads, case, building, at), strict=True):
            pressure = velocity_pressure(speed, case.air_density)
            parts = (
                self._linear(moments, inertial, flexibility, speed, duration),
                self._resultants(moments, duration),
            )
            swing, error = (np.vstack(part) for part in zip(*parts, strict=True))
            rungs.append(
                {
                    "swing": (pressure * swing).astype(np.float32),
                    "error": (error * [1, pressure]).astype(np.float32),
                    "modal_variance": pressure**2 * np.diag(moments.acceleration[0]),
                    "storey_covariance": pressure**2 * self._storey_covariance(moments, inertial),
                }
            )
        return {name: np.array([rung[name] for rung in rungs]) for name in rungs[0]}

    def _motion(self, case: Case, duration: float, speeds: Array) -> xr.Dataset:
        modal = self.loads._replace(
            power=self.loads.power[..., -self.building.sizes["mode"] :].copy()
        )
        solved = self._moments(modal, case, case_building(case, self.building), speeds)
        rungs = [(*self._resultants(m, duration), np.diag(m.acceleration[0])) for m in solved]
        swing, error, variance = map(np.array, zip(*rungs, strict=True))
        pressure = velocity_pressure(speeds, case.air_density)[:, None]
        return results(
            ladder_motion_swing=swing * pressure[..., None],
            ladder_motion_error=error,
            ladder_modal_variance=variance * pressure**2,
        )

    def climb(self, ladder: Ladder, duration: float) -> xr.Dataset:
        case = Case("climate", 0, ladder.air_density, ladder.damping)
        if ladder.motion_only:
            return self._motion(case, duration, np.array(ladder.speeds))
        rungs, points = self.solve(case, duration, ladder.speeds), len(self.points)
        if "damper" in self.building.dims:
            bare = self.solve(case._replace(dampers=False), duration, ladder.speeds)
            rungs["bare_modal_variance"] = bare["modal_variance"]
            for name in ("swing", "error"):
                rungs[f"bare_{name}"] = bare[name][:, -points:]
            if not ladder.damped_loads:
                for name in ("swing", "error"):
                    rungs[name][:, :-points] = bare[name][:, :-points]
                rungs["storey_covariance"] = bare["storey_covariance"]
        return results(**{f"ladder_{name}": array for name, array in rungs.items()})

    def sensitivity(self, case: Case, duration: float) -> Array:
        """The base moments and the resultants, with the frequencies and then the damping scaled."""
        modes = self.building.sizes["mode"] - self.building.sizes.get("damper", 0)
        factors = case.frequency_factor * np.array(SENSITIVITY["frequency"])
        dampings = np.outer(SENSITIVITY["damping"], case_damping(case, self.building)[:modes])
        varied = (
            [case._replace(frequency_factor=factor) for factor in factors.tolist()],
            [case._replace(damping=damping) for damping in dampings.clip(max=0.9).tolist()],
        )
        rows = [*map(ACTIONS.index, MOMENTS), *range(-len(self.points), 0)]
        return np.array(
            [[self.solve(c, duration)["swing"][0, rows] for c in cases] for cases in varied]
        )
