"""The building from the tables that ETABS exports to Excel."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from .._errors import InputError, listing, suggestion
from ..files import Column, Rows, TableFile, is_number, name_key, parse_rows, workbook_sheets
from ._structure import assemble_structure

_STORY = Column("floor", "text", ("story",))
_MODES = (
    Column("case", "text", required=False),
    Column("mode", "text"),
    Column("period", "time"),
    Column("frequency", "frequency"),
)
_MASSES = (
    _STORY,
    Column("mass", "mass", ("mass x",)),
    Column("mass y", "mass"),
    Column("inertia", "inertia", ("mass moment of inertia",)),
    Column("x_cm", "length", ("x mass center",)),
    Column("y_cm", "length", ("y mass center",)),
)
_SHAPES = (
    _STORY,
    Column("case", "text", ("output case", "load case/combo")),
    Column("step", "text", ("step number", "mode"), required=False, blank=True),
    Column("ux", "length"),
    Column("uy", "length"),
    Column("rz", "rotation"),
    Column("z", "length"),
)
_TITLES = {
    "Modal Periods And Frequencies": r"modal periods",
    "Mass Summary by Diaphragm": r"mass summary by diaphragm",
    "Diaphragm Center Of Mass Displacements": r"diaphragm (cm|center of mass) disp",
}


def _tables(path: Path) -> list[Rows]:
    sheets = workbook_sheets(path)
    tables = []
    layouts: Sequence[Sequence[Column]] = (_MODES, _MASSES, _SHAPES)
    for (title, pattern), columns in zip(_TITLES.items(), layouts, strict=True):
        names = [n for n, r in sheets.items() if r and re.search(pattern, f"{n} {r[0][1]}", re.I)]
        if not names:
            raise InputError(f"{path}: the table '{title}' is missing. Export it from ETABS too.")
        name, rows = f"{path}, sheet '{names[0]}'", sheets[names[0]]
        # ETABS writes a unit over every quantity; without them nothing can be trusted.
        unit = re.compile(r"\b(sec|s|rad|mm|cm|m|in|ft)\b")
        top = next((i for i, (_, cells) in enumerate(rows) if sum(map(is_number, cells)) > 2), 0)
        if not any(unit.search(cell) for _, cells in rows[:top] for cell in cells[1:]):
            raise InputError(f"{name}: the units row is missing. Export the table again.")
        # Its 'ton' is the metric one.
        head = [(i, [re.sub(r"^ton\b", "t", cell) for cell in cells]) for i, cells in rows[:top]]
        tables.append(parse_rows(name, head + rows[top:], columns, TableFile(file=path)))
    return tables


def read_etabs(
    path: Path | str,
    *,
    damping: float,
    case: str | None = None,
    origin: Sequence[float] = (0.0, 0.0, 0.0),
) -> xr.Dataset:
    """The dataset of `read_structure`, from an ETABS workbook with one diaphragm a storey.

    `case` names the modal case where there are several. `origin` is the building's origin, at
    ground level, in the ETABS model's coordinates (m). Storeys at or below it are left out.
    """
    modes, masses, shapes = _tables(Path(path))
    cases = list(dict.fromkeys(modes["case"])) if "case" in modes else [case or "Modal"]
    if case is None and len(cases) > 1:
        raise InputError(
            f"{modes.name}: several modal cases ({listing(cases)}). Name one as 'case'."
        )
    case = case or cases[0]
    if case not in cases:
        raise InputError(
            f"{modes.name}: there is no modal case '{case}'. {suggestion(case, cases)}"
        )
    if "case" in modes:
        modes = modes.take(modes["case"] == case)

    # Earlier versions have no step column and write 'Modal 1' as the case.
    matches = [re.fullmatch(rf"{re.escape(case)}(?: (\d+))?", name) for name in shapes["case"]]
    steps = shapes.columns.get("step", [""] * len(matches))
    mode = np.array([m and (m[1] or step) for m, step in zip(matches, steps, strict=True)], object)
    renamed = {"mode": mode, "x": shapes["ux"], "y": shapes["uy"], "z": shapes["z"] - origin[2]}
    shapes = Rows(shapes.name, shapes.lines, shapes.columns | renamed).take(mode.astype(bool))
    if not len(shapes.lines):
        raise InputError(f"{shapes.name}: no rows for the case '{case}'. Export its modes.")
    height = dict(zip(map(name_key, shapes["floor"]), shapes["z"], strict=True))

    masses.refuse_repeats([f"'{name}'" for name in masses["floor"]], "(second diaphragm of) storey")
    z = np.array([height.get(name_key(name), np.nan) for name in masses["floor"]])
    masses.refuse(np.isnan(z), "this storey has no displacements. Export every diaphragm.")
    masses.refuse(
        ~np.isclose(masses["mass"], masses["mass y"], rtol=0.01),
        "Mass X and Mass Y differ, which a rigid floor cannot do. Check the mass record.",
    )
    moved = {"z": z, "x_cm": masses["x_cm"] - origin[0], "y_cm": masses["y_cm"] - origin[1]}
    floors = Rows(masses.name, masses.lines, masses.columns | moved).take(z > 1e-6)
    return assemble_structure(floors, modes, shapes.take(shapes["z"] > 1e-6), damping)
