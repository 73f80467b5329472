"""Tables to Excel and CSV, with users' names kept as text."""

import functools
import io
import itertools
import math
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from .._arrays import Array
from ._words import number_format

_SHEET_ROWS, _ROWS_AT_ONCE, _CELL_LENGTH = 1_000_000, 2000, 32_767
_ETABS_TITLE = "TABLE:  Load Pattern Definitions - Auto Wind - User Loads"


def _headings(title: str, frame: pd.DataFrame) -> list[list[str]]:
    if "ETABS" not in title:
        return [list(frame)]
    # Its own layout: a title, the headings, then the units.
    names, _, units = zip(*(name.rstrip(")").partition(" (") for name in frame), strict=True)
    return [[_ETABS_TITLE], list(names), [unit.replace("·", "-") for unit in units]]


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return f"<c><v>{value}</v></c>" if math.isfinite(value) else "<c/>"
    # The format's own escape, for characters that XML cannot hold and for what looks like it.
    text = re.sub(
        r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]",
        lambda odd: f"_x{ord(odd[0]):04X}_",
        value[:_CELL_LENGTH],
    )
    spaced = "" if text == " ".join(text.split()) else ' xml:space="preserve"'
    return f'<c t="inlineStr"><is><t{spaced}>{escape(text)}</t></is></c>'


def _column(column: pd.Series, style: int) -> tuple[str, Array]:
    """A template for its cells, and what fills it. A value that recurs is formatted only once."""
    if column.dtype.kind != "f":
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        return "%s", np.array([*map(_cell, distinct)], object)[codes]
    template, numbers = f'<c s="{style}"><v>%.8g</v></c>', column.to_numpy()
    codes, distinct = pd.factorize(numbers, use_na_sentinel=False)
    if 2 * len(distinct) > len(numbers) and np.isfinite(distinct).all():
        return template, numbers
    cells = np.array([*map(template.__mod__, distinct.tolist())], object)
    cells[~np.isfinite(distinct)] = "<c/>"
    return "%s", cells[codes]


def _rows(frame: pd.DataFrame, first: int, styles: list[int]) -> Iterator[bytes]:
    """A sheet's rows as XML. XlsxWriter's call for each cell takes ten times as long."""
    pairs = zip(frame.items(), styles, strict=True)
    templates, columns = zip(*(_column(column, style) for (_, column), style in pairs), strict=True)
    template = f'<row r="%d">{"".join(templates)}</row>'
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        cells = (column[start : start + _ROWS_AT_ONCE].tolist() for column in columns)
        rows = zip(itertools.count(first + start), *cells)
        yield "".join(map(template.__mod__, rows)).encode()


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    import xlsxwriter

    book = xlsxwriter.Workbook(headed := io.BytesIO(), {"in_memory": True})
    bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
    # One object a style: of several that are alike, XlsxWriter numbers only the first.
    style_of = functools.cache(lambda shown: book.add_format({"num_format": shown}))
    bodies: dict[str, tuple[pd.DataFrame, int, list[Any]]] = {}
    for title, frame in tables.items():
        head = _headings(title, frame)
        formats = [
            style_of(number_format(column) if column.dtype.kind == "f" else "General")
            for _, column in frame.items()
        ]
        for part, start in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS), 1):
            sheet = book.add_worksheet(title if part == 1 else f"{title} {part}")
            sheet.freeze_panes(len(head), 0)
            for column, (name, style) in enumerate(zip(frame, formats, strict=True)):
                longest = max((len(v) for v in frame[name][:500] if isinstance(v, str)), default=0)
                sheet.set_column(column, column, min(max(14, longest + 2), 100), style)
            for line, cells in enumerate(head):
                for column, cell in enumerate(cells):
                    sheet.write_string(line, column, cell, bold)
            body = frame[start : start + _SHEET_ROWS], len(head), formats
            bodies[f"xl/worksheets/sheet{len(bodies) + 1}.xml"] = body
    book.close()
    with (
        zipfile.ZipFile(headed) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            if name not in bodies:
                target.writestr(name, source.read(name))
                continue
            (frame, above, formats), text = bodies[name], source.read(name).decode()
            extent = rf"\g<1>{above + len(frame)}"
            text = re.sub(r'(<dimension ref="A1:[A-Z]+)\d+', extent, text, count=1)
            before, end, after = text.partition("</sheetData>")
            with target.open(name, "w") as stream:
                stream.write(before.encode())
                stream.writelines(_rows(frame, above + 1, [f.xf_index or 0 for f in formats]))
                stream.write((end + after).encode())


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    def text(cell: object) -> object:
        # A spreadsheet runs a cell that starts like a formula, even inside quotes.
        formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if formula else cell

    safe = frame.apply(lambda column: column if column.dtype.kind in "fi" else column.map(text))
    safe.to_csv(path, index=False, encoding="utf-8-sig", float_format="%.8g")
