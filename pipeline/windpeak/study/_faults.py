"""Checking the records while a table is at fault, so that one round shows every fault."""

import xarray as xr

from .. import ingest, loads
from .._errors import Problems, located
from ..ingest import check_cp_range, known_rate, scan
from ..peaks import window_edges
from ._angles import Angle
from ._inputs import Tables
from ._stages import coefficients, open_run


def angle_faults(tables: Tables, angle: Angle) -> xr.Dataset:
    """The task while a table is at fault: the records, as far as the other tables allow."""
    problems, campaign = Problems(), tables.campaign
    for run in angle.runs if campaign.records.floor_loads is None else ():
        with problems.gather():
            if tables.taps is None and campaign.balance is None:
                record = open_run(tables, run)
                ingest.tap_statistics(record)
                known_rate(record)
                continue
            cp = coefficients(tables, run)
            if tables.taps is not None:
                check_cp_range(cp.name, scan(cp).mean, scan(cp).std)
            for case in angle.cases:
                seconds = loads.time_scale(
                    campaign.model.length_scale, cp.wind_speed, case.wind_speed
                )
                with located(f"{cp.name}, case '{case.name}'"):
                    window_edges(cp.samples, seconds / known_rate(cp), campaign.analysis._window)
    problems.raise_any()
    return xr.Dataset()
