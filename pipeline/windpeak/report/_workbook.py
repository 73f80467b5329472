"""Tables to Excel and CSV, with users' names kept as text."""

import io
import math
from pathlib import Path

import pandas as pd

_SHEET_ROWS = 1_000_000
_ETABS_TITLE = "TABLE:  Load Pattern Definitions - Auto Wind - User Loads"


def write_workbook(tables: dict[str, pd.DataFrame], path: Path) -> None:
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    book = xlsxwriter.Workbook(packed := io.BytesIO(), {"constant_memory": True})
    bold = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
    for title, frame in tables.items():
        head = [list(frame)]
        if title.startswith("ETABS"):  # its own layout: a title, the headings, then the units
            names, _, units = zip(
                *(name.rstrip(")").partition(" (") for name in frame), strict=True
            )
            head = [[_ETABS_TITLE], list(names), [u.replace("·", "-") for u in units]]
        for part, start in enumerate(range(0, max(len(frame), 1), _SHEET_ROWS), 1):
            sheet = book.add_worksheet(title if part == 1 else f"{title} {part}")
            sheet.freeze_panes(len(head), 0)
            for column, name in enumerate(frame):
                longest = max(
                    (len(str(v)) for v in frame[name][:500] if isinstance(v, str)), default=0
                )
                sheet.set_column(column, column, min(max(14, longest + 2), 100))
            rows = frame[start : start + _SHEET_ROWS].itertuples(index=False)
            for line, cells in enumerate([*head, *rows]):
                for column, cell in enumerate(cells):
                    if isinstance(cell, str):  # never write(), which would make '=1+1' a formula
                        sheet.write_string(line, column, cell, bold if line < len(head) else None)
                    elif math.isfinite(cell):
                        sheet.write_number(line, column, cell)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
    path.write_bytes(packed.getbuffer())


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    def text(cell: object) -> object:
        # A spreadsheet runs a cell that starts like a formula, even inside quotes.
        formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if formula else cell

    safe = frame.apply(lambda column: column if column.dtype.kind in "fi" else column.map(text))
    safe.to_csv(path, index=False, encoding="utf-8-sig", float_format="%.8g")
