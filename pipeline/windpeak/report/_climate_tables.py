"""Tables by return period, and of the steady envelopes, with their intervals."""

import pandas as pd
import xarray as xr

from .._constants import MILLI_G
from ._frames import base_load_columns, flat_table, force_columns, kilo_units, named_levels
from ._words import METHOD_NAMES


def _bounds(interval: xr.DataArray, unit: str = "") -> dict[str, xr.DataArray]:
    ends = {"90% from": "lower", "90% to": "upper"}
    return {heading + unit: interval.sel(bound=end) for heading, end in ends.items()}


def steady_tables(archive: xr.Dataset) -> dict[str, pd.DataFrame]:
    if "resultant_steady_envelope" not in archive:
        return {}
    loads = {"steady": archive["base_response_steady_envelope"] / 1e3}
    loads |= _bounds(archive["base_response_steady_interval"] / 1e3)
    # Not the design envelope, which may be a predicted one.
    outward = xr.DataArray([1, -1], dims="extreme")
    observed = (outward * archive["base_response_window_peak"].mean("window")).max("angle")
    loads |= {"observed": outward * observed / 1e3, "unit": kilo_units(archive)}
    motion = {"steady (milli-g)": archive["resultant_steady_envelope"] / MILLI_G}
    motion |= _bounds(archive["resultant_steady_interval"] / MILLI_G, " (milli-g)")
    motion["observed (milli-g)"] = (
        archive["resultant_peak"].sel(resultant_method="observed").max("angle") / MILLI_G
    )
    return {"Steady base loads": flat_table(loads), "Steady acceleration": flat_table(motion)}


def _by_method(
    archive: xr.Dataset, name: str, per: float, unit: xr.DataArray | str = ""
) -> pd.DataFrame:
    values = archive[f"climate_{name}"] / per
    storm, *others = ((title, values.sel(climate_method=m)) for m, title in METHOD_NAMES.items())
    columns = dict([storm])
    if f"climate_{name}_interval" in archive:
        columns |= _bounds(archive[f"climate_{name}_interval"] / per)
    return flat_table(columns | dict(others) | {"unit": xr.DataArray(unit)})


def _comfort(archive: xr.Dataset) -> pd.DataFrame:
    columns = {"verdict": archive["climate_comfort_status"], "name": archive["criterion_title"]}
    columns |= {
        f"{n} (milli-g)": archive[f"climate_comfort_{n}"] / MILLI_G for n in ("peak", "limit")
    }
    columns["margin (%)"] = 100 * archive["climate_comfort_margin"]
    if "climate_bare_comfort_margin" in archive:
        bare = archive["climate_bare_comfort_margin"]
        columns["without dampers"] = xr.where(bare.isnull(), "", xr.where(bare < 0, "fail", "pass"))
        columns["margin without dampers (%)"] = 100 * bare
    columns["frequency (Hz)"] = archive["climate_comfort_frequency"]
    columns |= {name: archive[f"climate_comfort_{name}"] for name in ("point", "note")}
    frame = flat_table(columns)
    frame["criterion"] = frame.pop("name")
    elsewhere = frame["note"].str.startswith("Needs")
    unserved = elsewhere.groupby(frame["criterion"]).transform("all")
    return frame[~elsewhere | (unserved & ~frame.duplicated(["criterion", "occupancy"]))]


def climate_tables(archive: xr.Dataset) -> dict[str, pd.DataFrame]:
    speeds = {
        "mean speed (m/s)": archive["climate_speed"],
        **_bounds(archive["climate_speed_interval"], " (m/s)"),
    }
    speeds["factor for the code's moments"] = archive["climate_code_factor"]
    effects = {
        "base loads": ("base_response", 1e3, kilo_units(archive)),
        "acceleration": ("resultant", MILLI_G, "milli-g"),
        "bare acceleration": ("bare_resultant", MILLI_G, "milli-g"),
        "foundation": ("foundation_response", 1e3, kilo_units(archive)),
        "storeys": ("storey_response", 1e3, kilo_units(archive)),
        "drift": ("drift", 1, "ratio"),
        "members": ("member_force", 1, ""),
        "effects": ("effect", 1, archive.get("effect_unit", "")),
        "cladding": ("cladding_pressure", 1, "Pa"),
        "net cladding": ("cladding_net_pressure", 1, "Pa"),
        "panels": ("panel_pressure", 1, "Pa"),
    }
    floor_loads = flat_table(force_columns(archive["climate_load_case_floor_load"]))
    return {
        "Climate speeds": flat_table(speeds),
        "Climate comfort": _comfort(archive),
        **{
            f"Climate {title}": _by_method(archive, name, per, unit)  # type: ignore[arg-type]
            for title, (name, per, unit) in effects.items()
            if f"climate_{name}" in archive
        },
        "Climate load cases": flat_table(base_load_columns(archive["climate_load_case_base_load"])),
        "Climate load case floor loads": named_levels(floor_loads, archive),
    }
