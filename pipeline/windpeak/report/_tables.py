"""The archive as flat tables, in the units that engineers read."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from .._constants import MILLI_G
from ..archive import case_frequencies
from ._climate_tables import climate_tables, steady_tables
from ._frames import (
    base_load_columns,
    columns_by,
    flat_table,
    force_columns,
    kilo_units,
    named_levels,
)
from ._units import converted


def governing_static_loads(case: xr.Dataset, direction: str) -> Iterator[xr.Dataset]:
    """One case at the angle of a direction's maximum, then at that of its minimum."""
    static = case[["static_load", "static_load_target", "wind_heading"]].sel(direction=direction)
    for extreme, sign in (("max", 1), ("min", -1)):
        at = (sign * static["static_load_target"].sel(extreme=extreme)).values.argmax()
        yield static.sel(extreme=extreme).isel(angle=at)


def comfort_table(archive: xr.Dataset) -> pd.DataFrame:
    columns = {"verdict": archive["comfort_status"], "name": archive["criterion_title"]}
    columns |= {f"{n} (milli-g)": archive[f"comfort_{n}"] / MILLI_G for n in ("peak", "limit")}
    columns["margin (%)"] = 100 * archive["comfort_margin"]
    columns |= {"at angle (°)": archive["comfort_angle"], "point": archive["comfort_point"]}
    columns |= {"frequency (Hz)": archive["comfort_frequency"], "note": archive["comfort_note"]}
    frame = flat_table(columns)
    frame["criterion"] = frame.pop("name")
    # A criterion that some case serves need not be listed against the others.
    elsewhere = frame["note"].str.startswith("Needs a case")
    unserved = elsewhere.groupby(frame["criterion"]).transform("all")
    missing = frame[unserved].drop_duplicates(["criterion", "occupancy"]).assign(case="")
    return pd.concat([frame[~elsewhere], missing], ignore_index=True)


def envelope_table(archive: xr.Dataset, name: str = "base_response") -> pd.DataFrame:
    columns, loads = {}, "load" in archive[f"{name}_envelope"].dims
    for extreme in ("max", "min"):
        columns[extreme] = archive[f"{name}_envelope"].sel(extreme=extreme) / (1e3 if loads else 1)
        columns[f"{extreme} at (°)"] = archive[f"{name}_envelope_angle"].sel(extreme=extreme)
    return flat_table(columns | ({"unit": kilo_units(archive)} if loads else {}))


def load_case_table(archive: xr.Dataset) -> pd.DataFrame:
    columns = columns_by(archive["load_case_factor"], "moment", "{} factor")
    return flat_table(columns | base_load_columns(archive["load_case_base_load"]))


def etabs_table(
    archive: xr.Dataset, diaphragm: str, name: str = "load_case_floor_load"
) -> pd.DataFrame:
    """The cases as user wind loads, top storey first, at each floor's mass centre."""
    load = archive[name]
    if "recurrence" in load.dims:
        cases = [f"{years:g}-year" for years in load["recurrence"].values]
        load = load.rename(recurrence="case").assign_coords(case=cases)
    load = load.isel(level=slice(1, None)).rename(level="floor")
    columns = force_columns(load.assign_coords(floor=archive["floor"]))
    for axis in "xy":
        columns[f"{axis.upper()} (m)"] = (
            archive[f"floor_{axis}_cm"] + archive.attrs[f"etabs_origin_{axis}"]
        )
    frame = flat_table(
        {name: array.isel(floor=slice(None, None, -1)) for name, array in columns.items()}
    )
    names = frame.pop("case") + " " + frame.pop("load_case")
    storeys, diaphragms = frame.pop("floor"), {}
    if diaphragm == "D1" and "floor_diaphragm" in archive:  # the default yields to the model's own
        diaphragms = archive["floor_diaphragm"].to_series().to_dict()
    head = pd.DataFrame({"Name": names, "NumberSets": 1, "Reversible": "No", "SetNumber": 1})
    head["Story"] = storeys.astype(str)
    head["Diaphragm"] = [diaphragms.get(storey) or diaphragm for storey in storeys]
    return pd.concat([head, frame], axis=1)


def _static_table(archive: xr.Dataset) -> pd.DataFrame:
    """Each direction's loads at the angles of its maximum and of its minimum."""
    outward = archive["static_load_target"] * xr.DataArray([1, -1], dims="extreme")
    load = archive["static_load"].isel(angle=outward.argmax("angle"))
    load = load.transpose("case", "direction", "extreme", ...)
    columns = {"at": load["angle"], **force_columns(load.sum("static_part"))}
    for part in load["static_part"].values:
        columns |= force_columns(load.sel(static_part=part), f"{part} ")
    frame = flat_table(columns)
    frame.insert(3, "angle (°)", frame.pop("at"))
    return named_levels(frame, archive)


def input_tables(archive: xr.Dataset) -> dict[str, pd.DataFrame]:
    a = archive
    cases = {"return period (years)": a["return_period"], "air density (kg/m³)": a["air_density"]}
    cases |= {
        "highest speed (m/s)": a["wind_speed"].max("angle"),
        "lowest speed (m/s)": a["wind_speed"].min("angle"),
    }
    for name in ("frequency_factor", "mass_factor", "dampers_on"):
        if name in a and (a[name] != 1).any():
            cases[name.replace("_", " ")] = a[name]
    cases["fewest windows"] = a["window_count"].min("angle")
    modes = {"frequency (Hz)": case_frequencies(a).transpose("mode", ...)}
    modes["damping (%)"] = 100 * a["damping"]
    if "lost_share" in a:
        modes["lost in condensing (%)"] = 100 * a["lost_share"]
    floors = {
        "z (m)": a["floor_z"],
        "mass (t)": a["floor_mass"] / 1e3,
        "inertia (t·m²)": a["floor_inertia"] / 1e3,
    }
    floors |= {f"{name} (m)": a[f"floor_{name}"] for name in ("x_cm", "y_cm")}
    points = {"floor": a["point_floor"]} | {f"{axis} (m)": a[f"point_{axis}"] for axis in "xyz"}
    columns = {"Cases": cases, "Modes": modes, "Floors": floors, "Points": points}
    for title, dim, names in (
        ("Records", "record", ("angle", "file", "fingerprint")),
        ("Repairs", "repair", ("angle", "run", "tap", "fault", "donors")),
        ("Warnings", "warning", ("code", "message")),
        ("How files were read", "reading", ("file", "note")),
    ):
        if f"{dim}_{names[0]}" in a:  # an earlier release kept no readings
            columns[title] = {name: a[f"{dim}_{name}"] for name in names}
    return {title: flat_table(table) for title, table in columns.items()}


def gust_table(archive: xr.Dataset) -> pd.DataFrame:
    return flat_table(columns_by(archive["gust_factor"], "part"))


def _by_method(array: xr.DataArray, heading: str) -> dict[str, xr.DataArray]:
    return {
        heading.format(f"{method} {extreme}"): array.sel(cladding_method=method, extreme=extreme)
        for method in array["cladding_method"].values
        for extreme in array["extreme"].values
    }


def _pressures(archive: xr.Dataset, name: str) -> dict[str, xr.DataArray]:
    """Each peak, with its angle beside it."""
    peaks = _by_method(archive[name], "{} (Pa)")
    angles = _by_method(archive[f"{name}_angle"], "{} at (°)")
    return dict(
        column for pair in zip(peaks.items(), angles.items(), strict=True) for column in pair
    )


def _results(a: xr.Dataset) -> Iterator[tuple[str, dict[str, xr.DataArray]]]:
    milli = "{} (milli-g)"
    yield (
        "Resultant acceleration",
        columns_by(a["resultant_peak"] / MILLI_G, "resultant_method", milli)
        | {
            "standard error (milli-g)": a["resultant_peak_error"] / MILLI_G,
            "correlation": a["acceleration_correlation"],
            "peak torsional velocity (mrad/s)": 1e3 * a["torsional_velocity_peak"],
        },
    )
    yield (
        "Component motion",
        columns_by(a["acceleration_peak"] / MILLI_G, "peak_method", milli)
        | {
            "standard error (milli-g)": a["acceleration_peak_error"] / MILLI_G,
            "rms (milli-g)": a["acceleration_std"] / MILLI_G,
            "spectral rms (milli-g)": a["acceleration_spectral_std"] / MILLI_G,
            **{
                f"displacement {name} (m)": a[f"displacement_{name}"]
                for name in ("mean", "std", "peak")
            },
        },
    )
    yield (
        "Base loads",
        {name: a[f"base_response_{name}"] / 1e3 for name in ("mean", "std")}
        | {
            **columns_by(a["base_response_peak"] / 1e3, "extreme"),
            "applied std": a["base_load_std"] / 1e3,
            "unit": kilo_units(a),
        },
    )
    yield "Drift", columns_by(a["drift_envelope"], "component", "peak drift ratio {}")
    if "effect_peak" in a:
        peak = a["effect_peak"]
        if "fluctuation" not in peak["effect_extreme"]:  # an earlier release called it absolute
            peak = peak.assign_coords(effect_extreme=["max", "min", "fluctuation"])
        yield "Load effects", columns_by(peak, "rule") | {"unit": a["effect_unit"]}
    if "damper_mass" in a:
        given = {"floor": a["damper_floor"], "x (m)": a["damper_x"], "y (m)": a["damper_y"]}
        given |= {"direction (°)": a["damper_direction"], "moving mass (t)": a["damper_mass"] / 1e3}
        given |= {"frequency (Hz)": a["damper_frequency"], "damping (%)": 100 * a["damper_damping"]}
        yield "Dampers", given
        moved = (
            a[["damper_travel_peak", "damper_force_peak"]]
            .max("angle")
            .sel(case=a["dampers_on"] == 1)
        )
        yield (
            "Damper peaks",
            {
                "travel (m)": moved["damper_travel_peak"],
                "force (kN)": moved["damper_force_peak"] / 1e3,
            },
        )
    if "sensitivity_factor" in a:
        varied = {
            "acceleration (milli-g)": a["sensitivity_resultant"] / MILLI_G,
            "factor": a["sensitivity_factor"],
        }
        varied["of the comfort limit (%)"] = 100 * a["sensitivity_usage"]
        yield (
            "Sensitivity",
            varied | columns_by(a["sensitivity_moment"] / 1e3, "moment", "{} (kN·m)"),
        )
    if "storey_coverage" in a:
        yield "Storey coverage", columns_by(a["storey_coverage"], "storey_effect")
    if "panel_pressure" in a:
        yield "Panels", _pressures(a, "panel_pressure")
    if "cladding_pressure" in a:
        columns = {f"{axis} (m)": a[f"tap_{axis}"] for axis in "xyz"}
        by_angle = {name: a[f"cp_{name}"] for name in ("mean", "std", "skewness", "kurtosis")}
        peaks = _by_method(a["cp_peak"], "{}")
        net = _by_method(a["cladding_net_pressure"], "net {} (Pa)") if "internal_cp" in a else {}
        yield "Cladding", _pressures(a, "cladding_pressure") | net | columns
        yield (
            "Pressure coefficients",
            peaks | by_angle | {"Hermite adjusted": a["cp_hermite_adjusted"]},
        )


def tables(archive: xr.Dataset, diaphragm: str = "D1") -> dict[str, pd.DataFrame]:
    """Every table of the workbook, by its sheet's name, under the archive's own labels."""
    frames = _si_tables(archive, diaphragm)
    # Named effects are in their users' own units.
    own = ("Load effects", "Climate effects")
    return {t: frame if t in own else converted(frame, archive) for t, frame in frames.items()}


def _si_tables(archive: xr.Dataset, diaphragm: str) -> dict[str, pd.DataFrame]:
    floor_loads = flat_table(force_columns(archive["load_case_floor_load"]))
    envelopes = {
        "Base load envelope": "base_response",
        "Foundation envelope": "foundation_response",
        "Storey envelopes": "storey_response",
        "Member envelopes": "member_force",
    }
    climate = {}
    if "climate_speed" in archive:
        sheet = etabs_table(archive, diaphragm, "climate_load_case_floor_load")
        climate = climate_tables(archive) | {"Climate ETABS wind loads": sheet}
    return climate | {
        "Comfort": comfort_table(archive),
        **{
            t: envelope_table(archive, n)
            for t, n in envelopes.items()
            if f"{n}_envelope" in archive
        },
        **steady_tables(archive),
        "Load cases": load_case_table(archive),
        "Load case floor loads": named_levels(floor_loads, archive),
        "ETABS wind loads": etabs_table(archive, diaphragm),
        "Static loads": _static_table(archive),
        "Gust factors": gust_table(archive),
        **{name: flat_table(columns) for name, columns in _results(archive)},
        **input_tables(archive),
    }
