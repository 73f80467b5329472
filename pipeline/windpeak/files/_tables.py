"""Small tables from delimited text or Excel, by column name, in SI."""

import contextlib
import difflib
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import Array
from .._errors import InputError, Problems, listing, located, suggestion, warn
from ._numbers import decimal_mark, is_number, parse_number
from ._options import CONTROL, Table, TableFile
from ._text import DELIMITERS, FALLBACK_ENCODING, clean, read_text, require_file, split, trimmed
from ._units import si_factor, split_unit

MAX_TABLE_BYTES = 50e6
MAX_TABLE_ROWS = 200_000
_HEADER_SEARCH = 50
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    name: str
    kind: str  # "text", or a kind of quantity
    aliases: tuple[str, ...] = ()
    required: bool = True
    blank: bool = False  # whether a cell may be empty, giving "" or NaN


@dataclass(frozen=True)
class Rows:
    """A table's columns, with each row's line for messages."""

    name: str
    lines: Array
    columns: dict[str, Array]

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def take(self, index: Array) -> "Rows":
        columns = {name: column[index] for name, column in self.columns.items()}
        return Rows(self.name, self.lines[index], columns)

    def refuse(self, bad: Array, message: str) -> None:
        if np.any(bad):
            raise InputError(f"{self.name}, line {listing(self.lines[bad])}: {message}")

    def refuse_repeats(self, keys: Sequence[object], what: str) -> None:
        seen: dict[object, int] = {}
        for line, key in zip(self.lines, keys, strict=True):
            if key in seen:
                raise InputError(
                    f"{self.name}, lines {seen[key]} and {line}: duplicate {what} {key}. "
                    "Remove or correct one of them."
                )
            seen[key] = line


def _key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", split_unit(heading)[0].casefold())


def workbook_sheets(path: Path) -> dict[str, list[_Row]]:
    """Each sheet's non-empty rows, as text."""
    import openpyxl

    require_file(path, MAX_TABLE_BYTES)
    sheets: dict[str, list[_Row]] = {}
    try:
        with zipfile.ZipFile(path) as packed:
            if sum(item.file_size for item in packed.infolist()) > 10 * MAX_TABLE_BYTES:
                raise InputError(f"{path}: unpacks past the limit of 500 MB. Export fewer tables.")
        with warnings.catch_warnings(action="ignore"), path.open("rb") as stream:
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True):
                sheet.reset_dimensions()  # some writers store a wrong extent
                rows = (
                    (line, trimmed([_cell_text(cell) for cell in row]))
                    for line, row in enumerate(sheet.iter_rows(), 1)
                )
                sheets[sheet.title] = [row for row in rows if row[1]]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"{path}: not a readable workbook ({error}). Save it as .xlsx.") from None
    return sheets


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return f"{100 * value:.15e}%"  # as it is shown, whatever unit the header gives
    if isinstance(value, float):
        # An exponent marks the point as decimal beyond doubt.
        return (
            str(int(value)) if value.is_integer() else f"{value!r}{'e0' * ('e' not in repr(value))}"
        )
    return "" if value is None else clean(str(value))


def _header_at(rows: list[_Row], columns: Sequence[Column]) -> tuple[int, int]:
    """(how many of the columns it names, its index) for the row most like a header."""
    names = {_key(name) for column in columns for name in (column.name, *column.aliases)}
    scores = [len(names & {_key(cell) for cell in cells}) for _, cells in rows[:_HEADER_SEARCH]]
    return (max(scores), int(np.argmax(scores))) if scores else (0, 0)


def _text_rows(table: TableFile, columns: Sequence[Column]) -> tuple[list[_Row], str, bool]:
    text, encoding = read_text(table.file, MAX_TABLE_BYTES, table.encoding)
    if text.count("\n") > MAX_TABLE_ROWS:
        raise InputError(f"{table.file}: over the limit of {MAX_TABLE_ROWS:,} rows. Is it a table?")
    lines = [(i, line) for i, line in enumerate(text.split("\n"), 1) if line.strip(" \t;,|")]

    def score(delimiter: str) -> int:
        rows = [(i, split(line, delimiter)) for i, line in lines[:_HEADER_SEARCH]]
        if table.columns:
            return sum(len(cells) == len(table.columns) for _, cells in rows)
        return _header_at(rows, columns)[0]

    delimiter = max(DELIMITERS, key=score)
    rows = [(i, cells) for i, line in lines if (cells := split(line, delimiter))]
    return rows, delimiter, encoding == FALLBACK_ENCODING and not table.encoding


def _sheet_rows(table: TableFile, columns: Sequence[Column]) -> tuple[str, list[_Row]]:
    sheets = workbook_sheets(table.file)
    if table.sheet is not None:
        if table.sheet not in sheets:
            hint = suggestion(table.sheet, sheets)
            raise InputError(f"{table.file}: there is no sheet '{table.sheet}'. {hint}")
        return table.sheet, sheets[table.sheet]
    scores = {name: _header_at(rows, columns)[0] for name, rows in sheets.items() if rows}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) != 1:
        raise InputError(
            f"{table.file}: cannot tell which sheet holds the table ({listing(best or sheets)}). "
            'Name it: { file = "...", sheet = "..." }.'
        )
    return best[0], sheets[best[0]]


def read_table(source: Table, columns: Sequence[Column]) -> Rows:
    table = TableFile.model_validate(source)
    if table.file.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        sheet, rows = _sheet_rows(table, columns)
        return parse_rows(f"{table.file}, sheet '{sheet}'", rows, columns, table)
    rows, delimiter, guessed = _text_rows(table, columns)
    parsed = parse_rows(str(table.file), rows, columns, table, delimiter)
    texts = [
        cell for column in parsed.columns.values() if column.dtype == object for cell in column
    ]
    if guessed and (odd := [cell for cell in texts if not cell.isascii()]):
        warn(
            "encoding",
            f"{table.file}: not UTF-8, so read as Windows-1252, giving '{odd[0]}'. If that is "
            "wrong, give the table's encoding in the campaign or save it as UTF-8.",
        )
    return parsed


def _headings(
    name: str, rows: list[_Row], columns: Sequence[Column], table: TableFile
) -> tuple[list[str], list[_Row]]:
    """The headings, with any units row folded in, and the data rows."""
    if table.columns:
        headings = list(table.columns)
        # Titles and the file's own header come before the first row that is mostly numbers.
        first = (i for i, (_, c) in enumerate(rows) if 2 * sum(map(is_number, c)) >= len(c) > 1)
        return headings, rows[next(first, 0) :]
    score, index = _header_at(rows, columns)
    if score == 0:
        wanted = listing((column.name for column in columns if column.required), 12)
        raise InputError(
            f"{name}: no header row names the columns {wanted}. Add one, or name the columns in "
            'the campaign: { file = "...", columns = [...] }.'
        )
    header = rows[index][1]
    headings = header[1:] if header[0] == "#" and len(header) > 2 and _fits(rows, index) else header
    body = [row for row in rows[index + 1 :] if row[1] != header]
    numeric = {_key(n) for c in columns if c.kind != "text" for n in (c.name, *c.aliases)}
    if body and numeric and not any(is_number(c) and c != "1" for c in body[0][1]):
        units = body[0][1] + [""] * len(headings)
        under = [unit for h, unit in zip(headings, units, strict=False) if _key(h) in numeric]
        if any(unit and not is_number(unit) for unit in under):
            headings = [
                f"{split_unit(heading)[0]} [{unit.strip('()[]')}]" if unit else heading
                for heading, unit in zip(headings, units, strict=False)
            ]
            body = body[1:]
    return headings, body


def _with_unit_suffix(heading: str, headings: list[str], columns: Sequence[Column]) -> str:
    """'mass_t' or 'z / mm' in the usual form, where the plain column is absent."""
    match = re.fullmatch(r"(.+?)\s*[_ /]\s*([^\s_]+)", heading)
    for column in columns if match else ():
        names = {_key(name) for name in (column.name, *column.aliases)}
        if (
            match
            and column.kind != "text"
            and _key(match[1]) in names
            and not names & {*map(_key, headings)}
        ):
            with contextlib.suppress(InputError):
                si_factor(match[2], column.kind)
                return f"{match[1]} [{match[2]}]"
    return heading


def _fits(rows: list[_Row], index: int) -> bool:
    """Whether the rows are one cell shorter than their header, as under '# tap x y z'."""
    body = (cells for _, cells in rows[index + 1 :] if not cells[0].startswith("#"))
    return all(len(cells) < len(rows[index][1]) for cells in body)


def _positions(name: str, headings: list[str], columns: Sequence[Column]) -> dict[Column, int]:
    keys = [_key(heading) for heading in headings]
    positions, problems = {}, Problems()
    for column in columns:
        for spelling in map(_key, (column.name, *column.aliases)):
            if keys.count(spelling) > 1:
                problems.append(f"{name}: two columns are named '{spelling}'. Remove one.")
            if spelling in keys:
                positions[column] = keys.index(spelling)
                break
    unused = [key for i, key in enumerate(keys) if i not in positions.values()]
    for column in (column for column in columns if column not in positions):
        close = difflib.get_close_matches(_key(column.name), unused, 1, 0.65)
        hint = f" Is '{headings[keys.index(close[0])]}' meant to be it?" if close else ""
        if column.required:
            problems.append(
                f"{name}: there is no column '{column.name}' among {listing(headings, 15)}. "
                f"Add or rename it.{hint}"
            )
        elif close:
            warn("columns", f"{name}: the optional column '{column.name}' is absent.{hint}")
    problems.raise_any()
    return positions


def parse_rows(
    name: str, rows: list[_Row], columns: Sequence[Column], table: TableFile, delimiter: str = ""
) -> Rows:
    headings, body = _headings(name, rows, columns, table)
    headings = [_with_unit_suffix(heading, headings, columns) for heading in headings]
    positions = _positions(name, headings, columns)
    keys = [_key(heading) for heading in headings]
    for heading in (*table.skip, *table.units):
        if _key(heading) not in keys:
            hint = suggestion(heading, headings)
            raise InputError(
                f"{name}: the campaign names a column '{heading}', absent here. {hint}"
            )
    # A comment has no numbers of its own; a tap may well be called '#1'.
    body = [r for r in body if not (r[1][0].startswith("#") and not _is_data(r[1], len(headings)))]
    if body and re.fullmatch(r"(totals?|sum):?", body[-1][1][0], re.IGNORECASE):
        body = body[:-1]
    for line, cells in body:
        if len(cells) > len(headings):
            raise InputError(
                f"{name}, line {line}: {len(cells)} cells under {len(headings)} headings. Remove "
                "the extra ones; with decimal commas, separate cells by semicolons."
            )
    body = [(line, cells + [""] * (len(headings) - len(cells))) for line, cells in body]
    for heading, skipped in table.skip.items():
        body = [row for row in body if row[1][keys.index(_key(heading))] not in skipped]
    if not body:
        raise InputError(f"{name}: the table has no rows. Add them below the header.")
    numeric = [at for column, at in positions.items() if column.kind != "text"]
    cells_ = ((line, cells[at]) for line, cells in body for at in numeric)
    mark = table.decimal or decimal_mark(cells_, delimiter, name)
    units = {_key(heading): unit for heading, unit in table.units.items()}
    parsed, problems = {}, Problems()
    for column, at in positions.items():
        texts = [(line, cells[at]) for line, cells in body]
        if column.required or any(text for _, text in texts):
            with problems.gather():
                unit = units.get(keys[at], split_unit(headings[at])[1])
                parsed[column.name] = _parse_column(name, column, texts, unit, mark)
    problems.raise_any()
    return Rows(name, np.array([line for line, _ in body]), parsed)


def _is_data(cells: list[str], width: int) -> bool:
    return (
        len(cells) == width
        and cells[0] != "#"
        and " " not in cells[0]
        and any(map(is_number, cells[1:]))
    )


def _parse_column(
    name: str, column: Column, texts: list[tuple[int, str]], unit: str, mark: str
) -> Array:
    if not column.blank and (empty := [line for line, text in texts if not text]):
        raise InputError(f"{name}, line {listing(empty)}: '{column.name}' is empty. Fill it in.")
    if column.kind == "text":
        if odd := [line for line, text in texts if CONTROL.search(text)]:
            raise InputError(f"{name}, line {odd[0]}: a control character in a name. Remove it.")
        return np.array([text for _, text in texts], dtype=object)
    with located(f"{name}, column '{column.name}'"):
        factor = si_factor(unit, column.kind)
    numbers = []
    for line, text in texts:
        percent = column.kind == "number" and text.endswith("%")
        value = parse_number(text[:-1].strip() if percent else text, mark) if text else np.nan
        if value is None:
            raise InputError(
                f"{name}, line {line}: '{text[:40]}' in column '{column.name}' is not a number. "
                "Correct it; a unit belongs in the header, as in 'z (m)'."
            )
        numbers.append(value * (0.01 if percent else factor))
    return np.array(numbers)
