"""Delimited text: a row for each sample, with or without headers and a time column."""

import contextlib
import itertools
import re
import tempfile
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..._arrays import Array
from ..._errors import InputError, warn
from ...files import (
    DELIMITERS,
    decimal_mark,
    detect_encoding,
    is_dimensionless,
    is_number,
    is_pressure_unit,
    is_unit,
    name_key,
    parse_number,
    require_file,
    split,
    split_unit,
)
from .._settings import RecordLayout
from .contents import Contents, Naming, title_facts

MAX_TEXT_BYTES = 20e9
_MAX_LINE = 2_000_000
_IN_MEMORY = 128_000_000
_MAX_TURNED_BYTES = 200e6
# As C, Fortran, Windows and spreadsheets write a missing reading.
_GAP = re.compile(
    r"|-+|n/?a|#n/a|null|none|\*+|[-+]?([sq]?nan(\(\w*\))?|inf(inity)?|1[.,]#\w+)", re.I
)
_STAMP = re.compile(
    r"(?:.*[ T_])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)\s*([ap]m)?(?:Z|[-+]\d\d:?\d\d)?", re.I
)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}")
Line = tuple[int, str]


def text_lines(path: Path, encoding: str | None) -> Iterator[Line]:
    with path.open("rb") as stream:
        encoding = encoding or detect_encoding(stream.read(1 << 20))
    with path.open(encoding=encoding) as text:
        for number, line in enumerate(iter(lambda: text.readline(_MAX_LINE), ""), 1):
            if len(line) == _MAX_LINE:
                raise InputError(
                    f"{path}, line {number}: over the limit of {_MAX_LINE:,} characters. "
                    "Write one sample on each line."
                )
            if line.strip(" \t\n;,|\x1a\ufeff"):
                yield number, line.rstrip("\n").lstrip("\ufeff")


def _is_reading(cell: str) -> bool:
    return is_number(cell) or bool(_GAP.fullmatch(cell))


def _time_of_day(cell: str) -> float:
    """In seconds, or NaN for any other text."""
    stamp = _STAMP.fullmatch(cell.strip(' "'))
    if stamp is None:
        return np.nan
    hour = int(stamp[1]) % 12 + 12 * (stamp[4].lower() == "pm") if stamp[4] else int(stamp[1])
    return 3600 * hour + 60 * int(stamp[2]) + float(stamp[3].replace(",", "."))


def _find_data(path: Path, head: list[Line]) -> tuple[str, int, int, list[int]]:
    """The delimiter, the index of the first row of numbers, its width, and any columns of text."""
    options = []
    for delimiter in DELIMITERS:
        last = [
            cells
            for _, line in head[-9:]
            if sum(map(is_number, cells := split(line, delimiter))) > 1
        ]
        width = max(map(len, last), key=[*map(len, last)].count, default=0)
        last = [cells for cells in last if len(cells) == width]
        texts = [i for i in range(width) if not any(_is_reading(cells[i]) for cells in last)]
        if last and len(texts) <= max(1, width / 3):
            options.append((delimiter, width, texts))
    if not options:
        raise InputError(
            f"{path}, line {head[-1][0] if head else 1}: expected a row of plain numbers, such as "
            "-0.25. Write one sample on each line."
        )
    delimiter, width, texts = min(options, key=lambda option: len(option[2]))

    def is_data(line: str) -> bool:
        cells = [cell for i, cell in enumerate(split(line, delimiter)) if i not in texts]
        numbers = [cell for cell in cells if is_number(cell)]
        # Taps may be numbered, but a row with fractions is data even if one cell is spoilt.
        plain = all(map(_is_reading, cells)) or not all(cell.isdecimal() for cell in numbers)
        missing = sum(cell.casefold() == "nan" for cell in cells) if numbers else 0
        return plain and len(numbers) + missing > max(1, (width - len(texts)) / 2)

    return (
        delimiter,
        next((i for i, (_, line) in enumerate(head) if is_data(line)), 0),
        width,
        texts,
    )


def _is_header(path: Path, first: list[list[str]], has_header: bool, layout: RecordLayout) -> bool:
    """Whether the first row that reads as numbers is really the names, such as 1.01 or 007."""
    names = [name for name in first[0] if is_number(name)]
    keys = {name_key(name) for name in names}
    if layout.header is not None and not has_header:
        return layout.header
    if len(keys) < len(names) or (layout.columns and not keys <= layout._taps):
        return False
    if len(keys & layout._taps) > max(1, len(keys) * 0.7) and not all(map(str.isdecimal, keys)):
        return True
    if not all(map(str.isdecimal, keys)):
        return False
    if all(
        name_key(cell).lstrip("-+").isdecimal() or not is_number(cell)
        for row in first[1:]
        for cell in row
    ):
        if has_header:
            return False
        raise InputError(
            f"{path}: the first row may be tap numbers or readings. Set records.header to true or "
            "false."
        )
    return not has_header or len(keys) > 3


def _headers(
    path: Path, above: list[list[str]], width: int
) -> tuple[list[Naming], tuple[str, ...]]:
    """Each row of the header that could name the columns, the likeliest first; and their units."""
    namings, units = [], [""] * width
    for number, cells in enumerate(above, 1):
        cells = [cells[0].lstrip("# "), *cells[1:], *[""] * width][:width]
        bare = [cell.strip("()[] ") for cell in cells]
        stated = [cell for cell in bare if not is_number(cell) and not is_dimensionless(cell)]
        known = [cell for cell in stated if is_unit(cell) or is_pressure_unit(cell)]
        few = len(set(bare)) <= min(3, width - 1) and number > 1
        is_units = len(known) > len(stated) / 2 and (number > 1 or len(set(bare)) < width)
        if is_units or (few and not stated) or (few and all(c[:1] in "([" for c in cells)):
            names, row_units = None, bare
        else:
            names, row_units = zip(*map(split_unit, cells), strict=True)  # type: ignore[assignment]
        for i, unit in enumerate(row_units):
            if unit and units[i] and unit != units[i]:
                raise InputError(
                    f"{path}, column {i + 1}: it is headed both {units[i]} and {unit}. Correct one."
                )
            units[i] = units[i] or unit
        if names is not None:
            namings.append(
                Naming("the header" if len(above) == 1 else f"header row {number}", names)
            )
    # A group's name, or 'Time', may stand in one row only.
    merged = [
        next(filter(None, names), "") for names in zip(*(n.names for n in namings), strict=True)
    ]
    namings.sort(key=lambda naming: -len(set(naming.names) - {""}))
    return [
        n._replace(names=tuple(a or b for a, b in zip(n.names, merged, strict=True)))
        for n in namings
    ], tuple(units)


def _parse(
    path: Path, lines: list[Line], delimiter: str, mark: str, width: int, texts: list[int]
) -> Array:
    pointed = [line.replace(",", ".") if mark == "," else line for _, line in lines]
    if mark == "." or (delimiter != "," and not any("." in line for _, line in lines)):
        with contextlib.suppress(ValueError):
            separator = None if delimiter == " " else delimiter
            ignored: dict = dict.fromkeys(texts, _time_of_day)
            block = np.loadtxt(
                pointed,
                delimiter=separator,
                comments=None,
                ndmin=2,
                quotechar='"',
                converters=ignored,
            )
            if block.shape[1] == width:
                return block
    rows = []  # cell by cell: slower, but it allows gaps and can say what is wrong
    for number, line in lines:
        cells = split(line, delimiter)
        if re.match("#(?![A-Z/0]+[!?]|N/A)", line):  # a comment, not a spreadsheet's error
            continue
        if (
            len(cells) > width
            or (len(cells) < width and line.count(delimiter) < width - 1)
            or (len(cells) < width and delimiter == " ")
        ):
            raise InputError(
                f"{path}, line {number}: {len(cells)} values where other lines have {width}. "
                "The file may be cut short; complete or remove the line."
            )
        row = [np.nan if _GAP.fullmatch(cell) else parse_number(cell, mark) for cell in cells]
        row = [_time_of_day(cells[i]) if i in texts else value for i, value in enumerate(row)]
        if None in row:
            raise InputError(
                f"{path}, line {number}, column {row.index(None) + 1}: "
                f"'{cells[row.index(None)][:40]}' is not a number. Correct or remove it."
            )
        rows.append(row + [np.nan] * (width - len(row)))
    return np.array(rows, dtype=float).reshape(-1, width)


def spooled(
    path: Path, lines: Iterator[Line], delimiter: str, mark: str, width: int, texts: list[int]
) -> tuple[int, Callable[[int, int], Array]]:
    """The number of rows, and a reader of them that spills to disk when they are many."""
    store = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 - lives as long as read()

    def read(start: int, stop: int) -> Array:
        store.seek(start * width * 8)
        return np.frombuffer(store.read((stop - start) * width * 8)).reshape(-1, width)

    weakref.finalize(read, store.close)
    while chunk := list(itertools.islice(lines, max(1, 500_000 // width))):
        store.write(_parse(path, chunk, delimiter, mark, width, texts).tobytes())
    return store.tell() // (8 * width), read


def _turned(path: Path, lines: Iterator[Line]) -> Iterator[Line]:
    """A file with a row for each channel, as one with a row for each sample."""
    require_file(path, _MAX_TURNED_BYTES)
    texts = [line for _, line in lines]
    delimiter = next((d for d in DELIMITERS if d in texts[-1]), " ")
    rows = [split(line, delimiter) for line in texts]
    rows = [cells for cells in rows if len(cells) > len(rows[-1]) / 2]
    if len({len(cells) for cells in rows}) > 1:
        raise InputError(f"{path}: its rows differ in length. The file may be cut short.")
    return enumerate(map(";".join if delimiter == ";" else "\t".join, zip(*rows, strict=True)), 1)


def _check_first_rows(path: Path, head: Array, named: bool) -> None:
    """Rows of names or positions that pass for numbers are far from every column's readings."""
    live = np.isfinite(head).all(axis=0) & (np.ptp(head[8:], axis=0) > 0) if len(head) > 200 else []
    if np.sum(live) < 4:
        return
    rest = head[8:, live]
    distance = np.mean(((head[:, live] - rest.mean(axis=0)) / rest.std(axis=0)) ** 2, axis=1)
    if (odd := distance[:8] > 2 * distance[8:].max()).any():
        message = (
            f"{path}: the first {np.flatnonzero(odd)[-1] + 1} rows of numbers are unlike the "
            "rest, as names or positions would be."
        )
        if odd[0] and not named and len(set(head[0, live])) == np.sum(live):
            raise InputError(f"{message} Set records.header to true or false.")
        warn("record", f"{message} They are read as samples; records.start leaves them out.")


def open_delimited(path: Path, layout: RecordLayout) -> Contents:
    require_file(path, MAX_TEXT_BYTES)
    lines = text_lines(path, layout.encoding)
    lines = _turned(path, lines) if layout.time_axis == 1 else lines
    head = list(itertools.islice(lines, 100))
    delimiter, start, width, texts = _find_data(path, head)
    rows = [split(line, delimiter) for _, line in head]
    rows = [cells[1:] if cells[:1] == ["#"] and len(cells) > width else cells for cells in rows]

    def is_full(index: int) -> bool:
        return (
            len(rows[index]) >= width
            or head[index][1].count(delimiter) >= width - 1 > len(rows[index]) - 1 > 0
        )

    header = [i for i in range(start) if is_full(i)] if layout.header is not False else []
    header = [
        i
        for i in header
        if i >= start - 6 and (delimiter != " " or len(rows[i]) == width or i == header[-1])
    ]
    if (
        layout.header is not False
        and start + 2 < len(rows)
        and _is_header(path, rows[start : start + 10], bool(header), layout)
    ):
        header.append(start)
        start += 1
        while start < len(rows) - 1 and not any(map(is_number, rows[start])):  # units under numbers
            header.append(start)
            start += 1
    if (
        not header
        and start
        and len(rows[start - 1]) > max(2, width / 2)
        and layout.header is None
        and not layout.columns
    ):
        raise InputError(
            f"{path}: {len(rows[start - 1])} headings stand over {width} columns. Correct the "
            "header (decimal commas need semicolons between cells), or set records.header = false."
        )
    width = max(width, len(layout.columns or ()), len(rows[header[-1]]) if header else 0)
    namings, units = _headers(path, [rows[i] for i in header], width)
    sample = (
        (head[i][0], c)
        for i in range(start, min(start + 10, len(rows)))
        for at, c in enumerate(rows[i])
        if at not in texts
    )
    mark = layout.decimal or decimal_mark(sample, delimiter, path)
    samples, read = spooled(
        path, itertools.chain(head[start:], lines), delimiter, mark, width, texts
    )
    if not (layout.start or layout._wind_off or layout.header is False):
        _check_first_rows(path, read(0, min(samples, 2000)), bool(namings or layout.columns))
    last = rows[min(start + 1, len(rows) - 1)] + [""] * width
    stamps = frozenset(i for i in texts if _STAMP.fullmatch(last[i]) or _DATE.fullmatch(last[i]))
    facts = title_facts([head[i][1] for i in range(start) if i not in header])
    return Contents(
        "a row for each sample",
        samples,
        width,
        read,
        namings,
        facts,
        units=units,
        seekable=True,
        text=True,
        words=frozenset(texts),
        stamps=stamps,
    )
