"""The report as one HTML file."""

import base64
import io
import warnings
from importlib import resources
from typing import Any

import jinja2
import matplotlib
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from .._arrays import MILLI_G
from ..archive import design_case, governing, occupancies, one_case, service_case
from ._climate_figures import plot_climate, plot_climate_directions, plot_climate_effects
from ._load_figures import plot_base_moments, plot_load_cases, plot_load_profiles
from ._motion_figures import (
    plot_comfort,
    plot_peak_comparison,
    plot_peak_polar,
    plot_spectra,
    plot_trace,
)
from ._pressure_map import plot_pressure_map
from ._redesign_figures import plot_sensitivity
from ._storey_figures import plot_storey_envelopes
from ._style import MEGA

_YEARS = "return period (years)"


def _number(value: Any) -> str:
    if isinstance(value, str):
        return value
    if not np.isfinite(value):
        return "–"
    text = f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0:.4g}"
    return text.replace("-", "−", 1) if value < 0 else text


def _image(figure: Figure) -> str:
    # Text stays text, so the browser's fonts serve names in any script.
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "windpeak"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(
            stream := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None}
        )
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def _verdict(comfort: pd.DataFrame) -> dict[str, Any]:
    judged = comfort[comfort["verdict"] != "not assessed"]
    status = (
        "not assessed"
        if judged.empty
        else "fail"
        if (judged["verdict"] == "fail").any()
        else "pass"
    )
    return {
        "status": status,
        "worst": None if judged.empty else judged.loc[judged["margin (%)"].idxmin()],
        "failed": int((judged["verdict"] == "fail").sum()),
        "judged": len(judged),
        "open": comfort[comfort["verdict"] == "not assessed"].drop_duplicates(
            ["criterion", "note"]
        ),
    }


def _case_summary(archive: xr.Dataset) -> list[dict[str, Any]]:
    rows = []
    for case in archive["case"].values:
        chosen = archive.sel(case=case)
        top, envelope = governing(chosen), chosen["base_response_envelope"]
        larger = abs(envelope).argmax("extreme")
        drift = float(chosen["drift_envelope"].max())
        rows.append(
            {
                "name": case,
                "peak": float(top["resultant_peak"][0]) / MILLI_G,
                "error": float(top["resultant_peak_error"]) / MILLI_G,
                "angle": top["angle"].item(),
                "point": top["point"].item(),
                "loads": list(
                    zip(
                        envelope.isel(extreme=larger).values / MEGA,
                        chosen["base_response_envelope_angle"].isel(extreme=larger).values,
                        strict=True,
                    )
                ),
                "drift": f"1/{1 / drift:,.0f}" if drift > 1e-9 else "0",
            }
        )
    return rows


def _governing_effects(frame: pd.DataFrame) -> pd.DataFrame:
    outward = frame["observed"].where(frame["effect_extreme"] != "min", -frame["observed"])
    return frame.loc[
        outward.groupby([frame["effect"], frame["effect_extreme"]], sort=False).idxmax()
    ]


def _estimates(archive: xr.Dataset) -> pd.DataFrame:
    names = {"across_wind_acceleration_std": "from the records (milli-g)"}
    names["across_wind_acceleration_estimate"] = "AIJ estimate (milli-g)"
    frame = (archive[list(names)].reset_coords(drop=True) / MILLI_G).to_dataframe().dropna()
    return frame.reset_index().rename(columns=names | {"angle": "angle (°)"})


def _climate(archive: xr.Dataset, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The worse sign of each base load, the worst point, and the verdicts."""

    def largest(name: str, *by: str) -> pd.DataFrame:
        frame = tables[name]
        size = frame["storm passage"].abs()
        return frame.loc[size.groupby([frame[key] for key in (_YEARS, *by)], sort=False).idxmax()]

    comfort, speeds = tables["Climate comfort"], tables["Climate speeds"]
    comfort = comfort[comfort["occupancy"].isin(occupancies(archive))]
    loads = largest("Climate base loads", "load").drop(columns="extreme")
    numbers = loads.columns[2:-1]
    loads[numbers], loads["unit"] = (
        (loads[numbers] / 1e3).map(lambda v: float(f"{v:.3g}")),
        "M" + loads["unit"].str[1:],
    )
    return {
        "climate loads": loads,
        "climate motion": largest("Climate acceleration").round(1),
        "climate comfort": comfort.round(1),
        "climate speeds": (
            speeds if (archive["climate_code_factor"] > 1).any() else speeds.iloc[:, :-1]
        ).round(2),
    }


def render_page(archive: xr.Dataset, tables: dict[str, pd.DataFrame], case: str | None) -> str:
    service, strength = case or service_case(archive), case or design_case(archive)
    chosen = one_case(archive, strength)

    def of_design_case(name: str) -> pd.DataFrame:
        return tables[name][tables[name]["case"] == strength].drop(columns="case")

    figures = {
        "polar": plot_peak_polar(archive),
        "comparison": plot_peak_comparison(archive, service),
        "spectra": plot_spectra(archive, service),
        "trace": plot_trace(archive, service),
        "comfort": plot_comfort(archive),
        "moments": plot_base_moments(archive, strength),
        "profiles": plot_load_profiles(archive, strength),
        "cases": plot_load_cases(archive, strength),
    }
    comfort = tables["Comfort"][tables["Comfort"]["occupancy"].isin(occupancies(archive))]
    along = chosen["wind_moment_peak"].sel(wind_axis="along", extreme="max").idxmax("angle").item()
    gusts = of_design_case("Gust factors")
    noted = comfort if comfort["note"].any() else comfort.drop(columns="note")
    shown = {
        "comfort": noted.round({"peak (milli-g)": 2, "limit (milli-g)": 2, "margin (%)": 0}),
        "envelope": of_design_case("Base load envelope"),
        "cases": of_design_case("Load cases").round(2),
        "gusts": gusts[gusts["angle (°)"] == along].round(2),
    }
    if "storey_coverage" in archive:
        figures["storeys"] = plot_storey_envelopes(archive, strength)
    if "Steady base loads" in tables:
        shown["steady loads"] = of_design_case("Steady base loads")
        shown["steady motion"] = tables["Steady acceleration"].round(1)
    if "climate_speed" in archive:
        figures |= {
            "climate": plot_climate(archive),
            "periods": plot_climate_effects(archive),
            "directions": plot_climate_directions(archive),
        }
        shown |= _climate(archive, tables)
        comfort = shown["climate comfort"].rename(columns={_YEARS: "case"})
        comfort["case"] = [f"{years:g}-year, by storm passage" for years in comfort["case"]]
    if "sensitivity_factor" in archive:
        figures["sensitivity"] = plot_sensitivity(archive, case)
        needed = archive["sensitivity_needed"].to_series().unstack().dropna(how="all").round(2)
        shown["needed"] = needed.add_prefix("least factor on the ").reset_index()
    if "Foundation envelope" in tables:
        shown["foundation"] = of_design_case("Foundation envelope")
    if "Member envelopes" in tables:
        shown["members"] = of_design_case("Member envelopes").head(20)
    if "Panels" in tables:
        shown["panels"] = of_design_case("Panels").nsmallest(20, "blue min (Pa)")
    if "Cladding" in tables:
        figures["pressures"] = plot_pressure_map(archive, strength)
        shown["cladding"] = of_design_case("Cladding").nsmallest(8, "blue min (Pa)")
    if "Load effects" in tables:
        shown["effects"] = _governing_effects(of_design_case("Load effects"))
    if "across_wind_acceleration_estimate" in archive:
        shown["estimates"] = _estimates(archive.sel(case=[service]))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["number"] = _number
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        facts=archive.attrs,
        sizes=archive.sizes,
        verdict=_verdict(comfort),
        summary=_case_summary(archive),
        service=service,
        strength=strength,
        axis=archive["torsion_axis"].values,
        coverage={
            n: chosen[f"{n}_coverage"].values
            for n in ("load_case", "storey", "effect")
            if f"{n}_coverage" in chosen
        },
        images={name: _image(figure) for name, figure in figures.items()},
        shown=shown,
        tables=tables,
    )
