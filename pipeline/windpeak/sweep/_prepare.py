"""From a campaign to a job: every table read and checked, before any long work."""

import numpy as np
import xarray as xr

from .. import dynamics, ingest, loads
from .._arrays import Array, values
from .._errors import InputError, Problems, listing, located
from .._version import __version__
from ..campaign import Campaign
from ..dynamics import floor_index
from ..ingest import (
    RecordFile,
    RecordLayout,
    group_by_angle,
    match_files,
    read_manifest,
    speeds_by_angle,
    with_angles,
)
from ..loads import BASE_LOADS, modal_influence, outline, plan_corners
from . import _table_checks
from ._basis import load_basis
from ._job import Angle, Job

_SPECTRUM_POINTS = 400


def _structure(campaign: Campaign) -> xr.Dataset:
    building = campaign.building
    damping = building.damping
    if damping is None and all(case.damping is not None for case in campaign.case):
        damping = float(np.ravel(campaign.case[0].damping or 0)[0])
    if (etabs := building.etabs) is not None:
        if damping is None:
            raise InputError(f"{campaign._path}: ETABS gives no damping. Add building.damping.")
        found = ingest.read_etabs(etabs.file, damping=damping, case=etabs.case, origin=etabs.origin)
    else:
        assert building.floors and building.modes and building.mode_shapes
        tables = (building.floors, building.modes, building.mode_shapes)
        found = ingest.read_structure(*tables, damping=damping)
    if building.damping is not None:
        found["damping"] = xr.full_like(found["damping"], building.damping)
    found = found.isel(mode=slice(building.mode_count))
    for case in campaign.case:
        if isinstance(case.damping, list) and len(case.damping) != found.sizes["mode"]:
            raise InputError(
                f"{campaign._path}: case '{case.name}' lists {len(case.damping)} damping ratios "
                f"for {found.sizes['mode']} modes. Give one number, or one for each mode."
            )
    return found


def _files(campaign: Campaign, unreadable: Problems) -> list[RecordFile]:
    records = campaign.records
    if records.manifest is not None:
        files = read_manifest(records.manifest, records.zero)
    else:
        assert records.files is not None
        files = match_files(records.files, records.zero, campaign._path.parent)
    placed = with_angles(files, records, unreadable)
    if records.angles is not None:
        if absent := sorted(set(records.angles) - {file.angle for file in placed}):
            raise InputError(
                f"{campaign._path}: there is no record for angle {listing(absent)}. Add the file, "
                "or take the angle out of records.angles."
            )
        placed = [file for file in placed if file.angle in records.angles]
    return placed


def _angles(campaign: Campaign, files: list[RecordFile]) -> list[Angle]:
    runs, path = group_by_angle(files), campaign._path
    tunnel = speeds_by_angle(campaign.model.wind_speed, list(runs), f"{path}: model.wind_speed")
    cases = [
        speeds_by_angle(
            case.wind_speed, list(runs), f"{path}: the wind_speed of case '{case.name}'"
        )
        for case in campaign.case
    ]
    columns = zip(runs, runs.values(), tunnel, zip(*cases, strict=True), strict=True)
    return [Angle(*row) for row in columns]


def _tap_table(campaign: Campaign, files: list[RecordFile]) -> xr.Dataset | None:
    if campaign.model.taps is not None:
        return ingest.read_taps(campaign.model.taps)
    problems = Problems()
    for file in files[:3] if campaign.balance is None else ():  # the first may be the bad one
        with problems.gather():
            return ingest.read_record_taps(
                file.path,
                campaign.model.length_scale,
                **campaign.records.model_dump(include=set(RecordLayout.model_fields)),
            )
    Problems(problems[:1]).raise_any()
    return None


def _points(campaign: Campaign, structure: xr.Dataset, corners: Array | None) -> xr.Dataset:
    top = structure.sizes["floor"] - 1
    if campaign.analysis.points:
        with located(f"{campaign._path}: analysis.points"):
            rows = {
                name: (p.x, p.y, top if p.floor is None else floor_index(structure, p.floor))
                for name, p in campaign.analysis.points.items()
            }
    elif corners is None:
        rows = {"centre": (structure["x_cm"].values[-1], structure["y_cm"].values[-1], top)}
    else:
        rows = {f"corner {i}": (x, y, top) for i, (x, y) in enumerate(corners, 1)}
    x, y, floor = map(np.array, zip(*rows.values(), strict=True))
    columns = {"x": x.astype(float), "y": y.astype(float), "z": structure["z"].values[floor]}
    columns["floor"] = structure["floor"].values[floor]
    return xr.Dataset({name: ("point", v) for name, v in columns.items()}, {"point": list(rows)})


def _terms(campaign: Campaign, structure: xr.Dataset) -> Array:
    base = dict(zip(BASE_LOADS, loads.base_influence(structure).values, strict=True))
    rows = []
    for effect in campaign.effect:
        for term in effect.terms:
            influence = base[term.load]
            if term.floor is not None:
                with located(f"{campaign._path}: effect '{effect.name}'"):
                    level = floor_index(structure, term.floor) + 1
                influence = np.zeros_like(influence)
                influence[level, ("Fx", "Fy", "Mz").index(term.load)] = 1
            rows.append(term.factor * influence)
    return np.reshape(rows, (-1, *base["Fx"].shape))


def _balance_maps(campaign: Campaign, structure: xr.Dataset) -> tuple[xr.DataArray, Array]:
    balance, scale = campaign.balance, campaign.model.length_scale
    assert balance is not None
    names = [load for load in BASE_LOADS if getattr(balance, load)]
    area, arm, torque_arm = scale**2, scale, scale
    if balance.unit == "coefficient" and balance.width and balance.height:
        area, arm = balance.width * balance.height, balance.height
        torque_arm = balance.torque_length or balance.width
    arms = {"Fx": 1, "Fy": 1, "Mx": arm, "My": arm, "Mz": torque_arm}
    size = xr.DataArray(area * np.array([arms[load] for load in names]), {"load": names})
    matrix = loads.balance_matrix(structure, names, balance.exponent) * size
    modal = loads.balance_modal_matrix(structure, names, balance.exponent, balance.correction)
    return matrix, values(modal * size, "load", "mode")


def _tubing(campaign: Campaign, taps: xr.Dataset | None) -> xr.DataArray | None:
    tubing = campaign.tubing
    if tubing and tubing.diameter and not tubing.length and "tube_length" not in (taps or ()):
        raise InputError(
            f"{campaign._path}: give tubing.length, or a tube_length column in the tap table."
        )
    if tubing and tubing.transfer_function:
        return ingest.read_transfer_function(tubing.transfer_function)
    return None


def prepare(campaign: Campaign, unreadable: Problems) -> tuple[Job, list[Angle]]:
    """Records too damaged to tell their own angle go to `unreadable`; other faults are raised."""
    problems = Problems()
    structure = taps = corners = tubing = None
    files: list[RecordFile] = []
    with problems.gather():
        structure = _structure(campaign)
        _table_checks.check_structure(campaign, structure)
        _table_checks.check_balance(campaign, structure)
    with problems.gather():
        files = _files(campaign, unreadable)
        angles = _angles(campaign, files)
        _table_checks.check_speeds(np.array([angle.case_speeds for angle in angles]))
    with problems.gather():
        taps = _tap_table(campaign, files)
        tubing = _tubing(campaign, taps)
    if campaign.building.plan is not None:
        with problems.gather(f"{campaign._path}: building.plan: "):
            corners = plan_corners(campaign.building.plan)
    elif taps is not None:
        corners = taps.attrs.get("plan")
    if structure is not None and taps is not None:
        with problems.gather():
            _table_checks.check_sizes(campaign, structure, taps)
            if corners is not None or campaign.building.plan is None:
                own_areas = "area" in taps
                taps = loads.place_taps(taps, float(structure["z"][-1]), corners)
                if corners is None:  # the roof's outline, which a tapered building's base exceeds
                    corners = outline(
                        taps.isel(tap=taps["z"].values >= 0.8 * taps["z"].values.max())
                    )
                if own_areas:
                    _table_checks.check_surface(campaign, structure, taps)
    if structure is not None:
        with problems.gather():
            _table_checks.check_masses(campaign, structure, corners)
            points, terms = _points(campaign, structure, corners), _terms(campaign, structure)
    with problems.gather():
        _table_checks.check_settings(campaign, taps)
    problems.raise_any()
    assert structure is not None

    if taps is None:
        matrix, modal = _balance_maps(campaign, structure)
    else:
        matrix = loads.load_matrix(taps, structure)
        modal = np.einsum("tld,jld->tj", matrix.values, modal_influence(structure).values)
    places = zip(*(points[name].values for name in ("x", "y", "floor")), strict=True)
    shapes = dynamics.point_shapes(
        structure, dict(zip(points["point"].values, places, strict=True))
    )
    natural = structure["natural_frequency"].values
    frequency = np.geomspace(natural.min() / 50, 2 * natural.max(), _SPECTRUM_POINTS)
    job = Job(
        campaign=campaign,
        structure=structure,
        taps=taps,
        corners=corners,
        points=points,
        shapes=shapes,
        matrix=matrix,
        modal_matrix=modal,
        base=loads.base_influence(structure).values,
        terms=terms,
        basis=load_basis(np.hstack([matrix.values.reshape(len(matrix), -1), modal])),
        tubing=tubing,
        frequency=frequency,
        version=__version__,
    )
    return job, angles
