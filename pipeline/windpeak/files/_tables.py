"""Small tables from delimited text or Excel, by column name, in SI."""

import difflib
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._arrays import Array
from .._errors import InputError, Problems, listing, located, note, suggestion, warn
from ._headings import (
    HEADER_SEARCH,
    Column,
    Heading,
    Match,
    best_header,
    is_reading,
    joined_headings,
    match_headings,
    read_header,
    unit_in_titles,
    unit_suffixes,
    words,
)
from ._numbers import decimal_mark, parse_number
from ._options import CONTROL, Table, TableFile
from ._rows import RENAME_HINT, Rows, quoted_listing
from ._text import DELIMITERS, FALLBACK_ENCODING, name_key, read_text, split
from ._units import SI, is_unit, si_factor, split_unit
from ._workbook import MAX_TABLE_BYTES, MAX_TABLE_ROWS, UNSAVED, Row, Stored, Workbook


def _space_separated_header(rows: list[Row], at: int) -> None:
    """Leave out a leading '#', and rejoin headings such as 'storey level [m]' that spaces cut."""
    line, cells = rows[at]
    widths = [len(row) for _, row in rows[at + 1 :] if not row[0].startswith("#")]
    width = max(widths, default=len(cells))
    cells = cells[1:] if cells[0] == "#" and len(cells) > width else cells
    cut = [
        i
        for i in range(1, len(cells) - 1)
        if split_unit(cells[i + 1])[1] and not split_unit(cells[i])[1]
    ]
    for i in reversed(cut) if len(cut) == len(cells) - width else ():
        cells = [*cells[:i], f"{cells[i]} {cells[i + 1]}", *cells[i + 2 :]]
    rows[at] = line, cells


def _text_rows(
    table: TableFile, columns: Sequence[Column], most: int
) -> tuple[list[Row], str, bool]:
    text, encoding = read_text(table.file, MAX_TABLE_BYTES, table.encoding)
    if text.count("\n") > most:
        raise InputError(f"{table.file}: over the limit of {most:,} rows. Is it a table?")
    lines = [(i, line) for i, line in enumerate(text.split("\n"), 1) if line.strip(" \t;,|")]

    def score(delimiter: str) -> int:
        rows = [(i, split(line, delimiter)) for i, line in lines[:HEADER_SEARCH]]
        if table.columns:
            return sum(len(cells) == len(table.columns) for _, cells in rows)
        return best_header(rows, columns)[0]

    delimiter = max(DELIMITERS, key=score)
    rows = [(i, cells) for i, line in lines if (cells := split(line, delimiter))]
    if rows and not table.columns and delimiter in " \t":
        _space_separated_header(rows, best_header(rows, columns)[1])
    return rows, delimiter, encoding == FALLBACK_ENCODING and not table.encoding


def _sheet_rows(table: TableFile, columns: Sequence[Column]) -> tuple[str, list[Row]]:
    book = Workbook(table.file)
    if table.sheet is not None:
        if table.sheet not in book.sheets:
            hint = suggestion(table.sheet, book.sheets)
            raise InputError(f"{table.file}: there is no sheet '{table.sheet}'. {hint}")
        return table.sheet, book.rows(table.sheet)
    heads = {name: book.rows(name, HEADER_SEARCH) for name in book.sheets}
    scores = {name: best_header(rows, columns)[0] for name, rows in heads.items() if rows}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) != 1:
        raise InputError(
            f"{table.file}: cannot tell which sheet holds the table ({listing(best or heads)}). "
            'Name it: { file = "...", sheet = "..." }.'
        )
    return best[0], book.rows(best[0])


def read_table(source: Table, columns: Sequence[Column], most: int = MAX_TABLE_ROWS) -> Rows:
    table = TableFile.model_validate(source)
    if stray := sorted(set(table.headings) - {column.name for column in columns}):
        hint = suggestion(stray[0], (column.name for column in columns))
        raise InputError(f"{table.file}: its headings name '{stray[0]}', which is not read. {hint}")
    columns = [
        replace(c, aliases=(table.headings[c.name],), weak=(c.name,))
        if c.name in table.headings
        else c
        for c in columns
    ]
    if table.file.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        sheet, rows = _sheet_rows(table, columns)
        return parse_rows(f"{table.file}, sheet '{sheet}'", rows, columns, table)
    rows, delimiter, guessed = _text_rows(table, columns, most)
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


def _named_by_campaign(
    name: str, rows: list[Row], columns: Sequence[Column], given: list[str]
) -> tuple[list[Heading], list[str], list[Row]]:
    """The campaign's names for the columns, with any units that the file's own header states."""
    numeric = (i for i, (_, c) in enumerate(rows) if 2 * sum(map(is_reading, c)) >= len(c) > 1)
    first = next(numeric, 0)
    header = [cells for _, cells in rows[:first] if 1 < len(cells) <= len(given) + 1]
    header = [
        cells[1:] if cells[0] == "#" and len(cells) > len(given) else cells for cells in header
    ]
    stated = joined_headings(header[:1], header[1:], name) if header else []
    fits = match_headings(stated, columns)
    theirs = {match.at: match for matches in fits.values() for match in matches}
    headings = [Heading(*split_unit(text)) for text in given]
    for key, (match, *_) in match_headings(headings, columns).items():
        if match.at >= len(stated) or match.column.kind == "text":
            continue
        heading, kind = stated[match.at], match.column.kind
        if match.at in theirs:
            heading = theirs[match.at].heading
            if theirs[match.at].column != match.column:
                warn(
                    "columns",
                    f"{name}: the column headed '{heading}' is read as '{key}', as the campaign "
                    "says.",
                )
        elif not heading.unit:
            heading = next(unit_suffixes(heading.name, kind), heading)
        unit = _one_unit(name, heading, match.heading.unit, kind)
        headings[match.at] = Heading(match.heading.name, unit)
    titles = [" ".join(cells) for _, cells in rows[:first] if cells not in header]
    return headings, titles, rows[first:]


def _one_unit(name: str, heading: Heading, given: str, kind: str) -> str:
    """The file's unit or the campaign's. The campaign's may explain one that is not known."""
    if (
        heading.unit
        and given
        and is_unit(heading.unit, kind)
        and is_unit(given, kind)
        and not np.isclose(si_factor(heading.unit, kind), si_factor(given, kind))
    ):
        raise InputError(
            f"{name}: '{heading.name}' is in {heading.unit}, but the campaign says {given}. "
            "Correct one."
        )
    return given or heading.unit


def _position(
    name: str, heading: str, headings: list[Heading], matches: dict[str, list[Match]]
) -> int:
    """Of a column that the campaign names, by its heading or by what it is read as."""
    for at, candidate in enumerate(headings):
        if words(candidate.name) == words(split_unit(heading)[0]):
            return at
    if heading in matches:
        return matches[heading][0].at
    hint = suggestion(heading, map(str, headings))
    raise InputError(f"{name}: the campaign names a column '{heading}', absent here. {hint}")


def _check_presence(
    name: str, headings: list[Heading], columns: Sequence[Column], matches: dict[str, list[Match]]
) -> None:
    present = {fits[0].column for fits in matches.values()}
    used = {match.at for fits in matches.values() for match in fits}
    unused = {"".join(words(h.name)): h.name for at, h in enumerate(headings) if at not in used}
    problems = Problems()
    for column in (column for column in columns if column not in present):
        close = difflib.get_close_matches("".join(words(column.name)), unused, 1, 0.65)
        hint = f" Is '{unused[close[0]]}' meant to be it?" if close else ""
        if column.required:
            example = unused[close[0]] if close else "..."
            problems.append(
                f"{name}: there is no column '{column.name}' among {listing(headings, 15)}.{hint} "
                "Add or rename it. Or "
                f"{RENAME_HINT.format(column.name, example).replace('Say', 'say')}."
            )
        elif close:
            warn("columns", f"{name}: the optional column '{column.name}' is absent.{hint}")
    problems.raise_any()


def _data_rows(name: str, body: list[Row], width: int, numeric: list[int]) -> list[Row]:
    def is_comment(cells: list[str]) -> bool:  # a tap may well be called '#1'
        has_numbers = any(at < len(cells) and is_reading(cells[at]) for at in numeric if at)
        return cells[0].startswith("#") and (cells[0] == "#" or " " in cells[0] or not has_numbers)

    body = [row for row in body if not is_comment(row[1])]
    if body and re.fullmatch(r"(totals?|sum):?", body[-1][1][0], re.IGNORECASE):
        body = body[:-1]
    for line, cells in body:
        if len(cells) > width:
            raise InputError(
                f"{name}, line {line}: {len(cells)} cells under {width} headings. Remove the "
                "extra ones; with decimal commas, separate cells by semicolons."
            )
    return [(line, cells + [""] * (width - len(cells))) for line, cells in body]


def parse_rows(
    name: str, rows: list[Row], columns: Sequence[Column], table: TableFile, delimiter: str = ""
) -> Rows:
    if table.columns:
        headings, titles, body = _named_by_campaign(name, rows, columns, table.columns)
    else:
        score, at = best_header(rows, columns)
        if score == 0:
            wanted = listing((column.name for column in columns if column.required), 12)
            raise InputError(
                f"{name}: no header row names the columns {wanted}. Add one, or name the columns "
                'in the campaign: { file = "...", columns = [...] }.'
            )
        headings, titles, body = read_header(rows, at, columns, name)
    ignored = {_position(name, heading, headings, {}) for heading in table.ignore}
    offered = [Heading("-") if at in ignored else h for at, h in enumerate(headings)]
    matches = match_headings(offered, columns)
    _check_presence(name, offered, columns, matches)
    used = [match for fits in matches.values() for match in fits]
    numeric = [match.at for match in used if match.column.kind != "text"]
    remarks = (*titles, *(" ".join(cells) for _, cells in body if cells[0].startswith("#")))
    body = _data_rows(name, body, len(headings), numeric)
    for heading, skipped in table.skip.items():
        at = _position(name, heading, headings, matches)
        body = [row for row in body if row[1][at] not in skipped]
        ignored.add(at)
    if not body:
        raise InputError(f"{name}: the table has no rows. Add them below the header.")
    typed = ((line, c[at]) for line, c in body for at in numeric if not isinstance(c[at], Stored))
    mark = table.decimal or decimal_mark(typed, delimiter, name)
    units = {_position(name, h, headings, matches): unit for h, unit in table.units.items()}
    lines, cells = (
        np.array([line for line, _ in body]),
        list(zip(*(c for _, c in body), strict=True)),
    )

    def parse(match: Match) -> Array:
        column, unit = match.column, match.heading.unit
        if column.kind != "text":
            unit = _one_unit(name, match.heading, units.get(match.at, ""), column.kind)
            if not unit and (titled := unit_in_titles(titles, column.kind)):
                raise InputError(
                    f"{name}: a line above the table speaks of '{titled}', but '{match.heading}' "
                    "has no unit. Put it in the heading, or give units = "
                    f'{{ {column.name} = "..." }}.'
                )
            if match.at not in units:  # the campaign's word is for its own column alone
                read_in[column] = unit
        suffix = (
            ""
            if column.kind in ("text", "number") and not unit
            else f" in {unit or SI[column.kind]}"
        )
        assumed = " (assumed)" * bool(suffix and not unit)
        reading.append(
            f"{column.name} = '{match.heading.name}'{suffix * (column.kind != 'text')}{assumed}"
        )
        return _parse_column(name, column, lines, cells[match.at], unit, mark)

    parsed, problems, reading = {}, Problems(), list[str]()
    read_in: dict[Column, str] = {}
    for key, fits in matches.items():
        if fits[0].column.required or any(any(cells[match.at]) for match in fits):
            with problems.gather():
                parsed[key], *others = (parse(match) for match in fits)
                if not all(_alike(parsed[key], other) for other in others):
                    raise InputError(
                        f"{name}: two columns fit '{key}' and differ: "
                        f"{quoted_listing(m.heading for m in fits)}. "
                        f'Remove one, or give ignore = ["{fits[-1].heading.name}"] for this table.'
                    )
    problems.raise_any()
    _check_sets(name, read_in)
    unused = [
        at for at in range(len(headings)) if at not in {m.at for m in used} and any(cells[at])
    ]
    note(name, f"{len(body)} rows: {listing(reading, 24)}.")
    if unused:
        named = (headings[at].name.strip("-") or f"column {at + 1}" for at in unused)
        note(name, f"Not used: {quoted_listing(named)}.")
    spare, texts = {}, {}
    for at in (at for at in unused if at not in ignored and headings[at].name != "-"):
        numbers = np.array([_number(cell, mark) for cell in cells[at]], float)
        if np.isfinite(numbers).mean() >= 0.5:
            spare[headings[at]] = numbers
        else:
            texts[headings[at]] = np.array(cells[at], object)
    return Rows(name, lines, parsed, spare, texts, remarks)


def _check_sets(name: str, units: dict[Column, str]) -> None:
    """A unit over one of x, y and z may be meant for all, as a merged cell saved as text is."""
    for (one, unit), (other, absent) in itertools.permutations(units.items(), 2):
        if not unit or absent or math.isclose(si_factor(unit, one.kind), 1):
            continue
        message = (
            f"{name}: '{one.name}' is in {unit}, but '{other.name}' has no unit. Put one in its "
            f'heading, or give units = {{ {other.name} = "..." }}.'
        )
        if one.kind == other.kind and one.name.lstrip("xyz") == other.name.lstrip("xyz"):
            raise InputError(message)
        if (one.kind, other.kind) == ("mass", "inertia"):
            warn("columns", f"{message} It is read in {SI[other.kind]}.")


def _alike(one: Array, other: Array) -> bool:
    if one.dtype == object:
        return list(map(name_key, one)) == list(map(name_key, other))
    return np.allclose(one, other, rtol=1e-3, equal_nan=True)


def _number(cell: str, mark: str) -> float | None:
    return cell.value if isinstance(cell, Stored) else parse_number(cell, mark)


def _parse_column(
    name: str, column: Column, lines: Array, cells: Sequence[str], unit: str, mark: str
) -> Array:
    def refuse(bad: Sequence[object], message: str) -> None:
        Rows(name, lines, {}).refuse(np.array(bad, bool), message)

    refuse(
        [cell == UNSAVED for cell in cells],
        f"'{column.name}' is a formula with no saved value. Open the workbook in a spreadsheet "
        "program and save it.",
    )
    refuse([not (cell or column.blank) for cell in cells], f"'{column.name}' is empty. Fill it in.")
    if column.kind == "text":
        refuse(
            [CONTROL.search(cell) for cell in cells], "a control character in a name. Remove it."
        )
        return np.array(list(map(str, cells)), dtype=object)
    with located(f"{name}, column '{column.name}'"):
        factor = si_factor(unit, column.kind)
    signs = {"number": "%", "angle": "°º"}.get(column.kind, "")
    numbers = []
    for line, cell in zip(lines, cells, strict=True):
        signed = bool(cell) and cell[-1] in signs  # its own unit, whatever the heading's
        value = (
            parse_number(cell[:-1].strip(), mark)
            if signed
            else _number(cell, mark)
            if cell
            else np.nan
        )
        if signed and isinstance(cell, Stored):
            value = 100 * cell.value
        if value is None:
            raise InputError(
                f"{name}, line {line}: '{cell[:40]}' in column '{column.name}' is not a number. "
                "Correct it; a unit belongs in the header, as in 'z (m)'."
            )
        numbers.append(value * (si_factor(cell[-1], column.kind) if signed else factor))
    return np.array(numbers)
