"""What a task is given, and what it gives back. All of it pickles."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np
import shapely
import xarray as xr

from .._arrays import Array
from .._errors import Finding
from ..campaign import Campaign
from ..ingest import Run
from ..loads import BASE_LOADS, WIND_AXES, wind_axes, wind_heading

# The base loads and the wind-axis moments go through the stages together.
WIND_MOMENTS = (*WIND_AXES, "torsion")
ACTIONS = (*BASE_LOADS, *WIND_MOMENTS)
CASE_MOMENTS = ("Mx", "My", "torsion")
Measured: TypeAlias = dict[str, tuple[tuple[str, ...], Array]]


@dataclass(frozen=True)
class Job:
    """Everything that is the same at every angle."""

    campaign: Campaign
    structure: xr.Dataset
    taps: xr.Dataset | None  # None for a balance
    corners: Array | None  # None where the plan is unknown
    points: xr.Dataset
    shapes: xr.DataArray  # (point, component, mode)
    matrix: xr.DataArray  # (tap or load, level, dof), per unit velocity pressure
    modal_matrix: Array  # (tap or load, mode)
    base: Array  # (load, level, dof): the influences of the base loads
    terms: Array  # (term, level, dof): the influences of the named effects' terms, in order
    basis: list[Array]  # from load_basis
    tubing: xr.DataArray | None
    frequency: Array  # at which spectra are stored
    version: str

    @cached_property
    def axis(self) -> tuple[float, float]:
        """Design torsion is about the plan's centroid, so the choice of origin plays no part."""
        if self.corners is None or len(self.corners) < 3:
            return 0.0, 0.0
        centroid = shapely.Polygon(self.corners).centroid
        return round(centroid.x, 9) + 0.0, round(centroid.y, 9) + 0.0

    def influence(self, angle: float) -> Array:
        """Of the ACTIONS, as (action, level, dof)."""
        fx, fy, mx, my, mz = self.base
        wind = np.tensordot(wind_axes(self.heading(angle)), [my, -mx], 1)
        return np.array([*self.base, *wind, mz - self.axis[0] * fy + self.axis[1] * fx])

    def heading(self, angle: float) -> float:
        return float(wind_heading(angle, self.campaign.wind.zero, self.campaign.wind.sense))


@dataclass(frozen=True)
class Angle:
    angle: float
    runs: tuple[Run, ...]
    tunnel_speed: float | None
    case_speeds: tuple[float, ...]


@dataclass
class Outcome:
    """An angle's measurements, or the problems that prevented them."""

    data: xr.Dataset = field(default_factory=xr.Dataset)
    fingerprints: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    repairs: list[tuple[str, ...]] = field(default_factory=list)  # run, tap, fault, donors
    problems: list[str] = field(default_factory=list)
    reused: bool = False
