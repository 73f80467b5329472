"""Excel workbooks as rows of text, read no further than is asked for."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._errors import InputError
from ._text import clean, require_file

MAX_TABLE_BYTES = 50e6
MAX_TABLE_ROWS = 200_000
_MAX_COLUMNS = 2000
Row = tuple[int, list[str]]  # its line, and its cells
UNSAVED = "=?"  # stands for a formula whose value was not saved


class Stored(str):
    """A number as its cell shows it, with the `value` that it holds."""

    value: float


def _shown(value: float, style: str) -> Stored:
    style = re.sub(r'"[^"]*"|\\.', "", style)
    if "%" in style:
        text = f"{100 * value:.12g}%"
    else:
        text = str(int(value)) if float(value).is_integer() else repr(value)
        decimals = re.fullmatch(r"0+\.(0+)", style)
        if decimals and float(padded := f"{value:.{len(decimals[1])}f}") == value:
            text = padded  # a tap called 1.10
    cell = Stored(text)
    cell.value = float(value)
    return cell


class Workbook:
    def __init__(self, path: Path) -> None:
        import openpyxl

        require_file(path, MAX_TABLE_BYTES)
        self.path = path
        with self._readable():
            content = io.BytesIO(path.read_bytes())
            packed = zipfile.ZipFile(content)
            if sum(item.file_size for item in packed.infolist()) > 10 * MAX_TABLE_BYTES:
                raise InputError(f"{path}: unpacks past the limit of 500 MB. Export fewer tables.")
            self._book: Any = openpyxl.load_workbook(content, read_only=True)
            # A program that cannot calculate saves 0, and asks Excel to work the formulas out.
            self._uncalculated = b'fullCalcOnLoad="1"' in packed.read("xl/workbook.xml")
        self.sheets: list[str] = [sheet.title for sheet in self._book.worksheets]

    @contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise InputError(
                f"{self.path}: not a readable workbook ({error}). Save it as .xlsx."
            ) from None

    def _check_length(self, sheet: str) -> None:
        with self._book[sheet]._get_source() as stream:
            blocks = iter(lambda: stream.read(1 << 22), b"")
            if sum(block.count(b"</row>") for block in blocks) > MAX_TABLE_ROWS:
                raise self._too_long(sheet)

    def _too_long(self, sheet: str) -> InputError:
        return InputError(
            f"{self.path}, sheet '{sheet}': over the limit of {MAX_TABLE_ROWS:,} rows. Export less."
        )

    def _text(self, cell: dict[str, Any]) -> str:
        value = cell["value"]
        if (
            cell["formula"]
            and cell["data_type"] != "str"
            and (value is None or (value == 0 and self._uncalculated))
        ):
            return UNSAVED
        if isinstance(value, int | float) and not isinstance(value, bool):
            return _shown(value, self._style(cell["style_id"]))
        return "" if value is None else clean(str(value))

    def _style(self, index: int) -> str:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE

        number = self._book._cell_styles[index].numFmtId
        if number < BUILTIN_FORMATS_MAX_SIZE:
            return BUILTIN_FORMATS.get(number, "General")
        return self._book._number_formats[number - BUILTIN_FORMATS_MAX_SIZE]

    def rows(self, sheet: str, most: int | None = None) -> list[Row]:
        """The non-empty rows, or the first `most`. A merged cell's text fills its whole range."""
        # openpyxl's own rows are padded to the last cell, and tell nothing of formulas or merges.
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        class Parser(WorkSheetParser):
            def parse_cell(self, element: Any) -> dict[str, Any]:
                return super().parse_cell(element) | {
                    "formula": element.find(FORMULA_TAG) is not None
                }

        book, filled = self._book, {}
        with self._readable(), book[sheet]._get_source() as stream:
            if most is None:
                self._check_length(sheet)
            parser = Parser(
                stream, book[sheet]._shared_strings, True, book.epoch, book._date_formats
            )
            for line, cells in parser.parse():
                texts = {
                    c["column"] - 1: self._text(c) for c in cells if c["column"] <= _MAX_COLUMNS
                }
                if texts := {column: text for column, text in texts.items() if text}:
                    filled[line] = texts
                if len(filled) == most:
                    break
                if len(filled) > MAX_TABLE_ROWS:
                    raise self._too_long(sheet)
            for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
                left, top, right, bottom = merged.bounds
                text = filled.get(top, {}).get(left - 1)
                for line in range(top, min(bottom, top + MAX_TABLE_ROWS) + 1) if text else ():
                    is_title = left == 1 < right and len(filled[top]) == 1
                    if line in filled and not is_title:
                        columns = range(left - 1, min(right, _MAX_COLUMNS))
                        filled[line] |= dict.fromkeys(columns, text)  # type: ignore[arg-type]
        return [
            (line, [row.get(i, "") for i in range(max(row) + 1)]) for line, row in filled.items()
        ]
