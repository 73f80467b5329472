"""Delimited text: a row for each sample, with or without a header and a time column."""

import contextlib
import itertools
import re
import tempfile
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..._arrays import Array
from ..._errors import InputError, located
from ...files import (
    DELIMITERS,
    decimal_mark,
    detect_encoding,
    is_number,
    parse_number,
    require_file,
    si_factor,
    split,
    split_unit,
)
from .._record import Record, numbered, uniform_rate
from .._settings import RecordLayout

MAX_TEXT_BYTES = 20e9
_MAX_LINE = 2_000_000
_IN_MEMORY = 128_000_000
_GAPS = ("", "nan", "na", "n/a", "#n/a", "null", "inf", "-inf", "-")
_TIME = ("time", "t", "seconds", "timestamp", "time_s")
_Line = tuple[int, str]


def _lines(path: Path, encoding: str | None) -> Iterator[_Line]:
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
    return is_number(cell) or cell.lower() in _GAPS


def _find_data(path: Path, head: list[_Line]) -> tuple[str, int, int, list[int]]:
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
        words = [i for i in range(width) if not any(_is_reading(cells[i]) for cells in last)]
        if last and len(words) <= width / 3:
            options.append((delimiter, width, words))
    if not options:
        raise InputError(
            f"{path}, line {head[-1][0] if head else 1}: expected a row of plain numbers, such as "
            "-0.25. Write one sample on each line."
        )
    delimiter, width, words = min(options, key=lambda option: len(option[2]))

    def is_data(line: str) -> bool:
        cells = [cell for i, cell in enumerate(split(line, delimiter)) if i not in words]
        numbers = [cell for cell in cells if is_number(cell)]
        # Taps may be numbered, but a row with fractions is data even if one cell is spoilt.
        plain = all(map(_is_reading, cells)) or not all(cell.isdecimal() for cell in numbers)
        return plain and len(numbers) > max(1, (width - len(words)) / 2)

    return (
        delimiter,
        next((i for i, (_, line) in enumerate(head) if is_data(line)), 0),
        width,
        words,
    )


def _header(
    path: Path, above: list[list[str]], first: list[list[str]], width: int, layout: RecordLayout
) -> tuple[list[str] | None, int]:
    """The headings if there are any, and how many rows of numbers they take up."""
    if layout.header is False:
        return None, 0
    full = [cells for cells in above if len(cells) >= width or cells[:1] == ["#"]]
    full = [cells[1:] if cells[0] == "#" and len(cells) > width else cells for cells in full]
    names = [name for name in first[0] if name]
    numbered_taps = all(map(str.isdecimal, names)) and len(set(names)) == len(names)
    if numbered_taps and not full and layout.header is None and not layout.columns:
        if all(re.fullmatch(r"[-+]?\d*", cell) for cells in first[1:] for cell in cells):
            raise InputError(
                f"{path}: the first row may be tap numbers or readings. Set records.header to "
                "true or false."
            )
        return first[0], 1
    if not full:
        if layout.header:
            return first[0], 1
        if above and len(above[-1]) > max(2, width / 2) and not layout.columns:
            raise InputError(
                f"{path}: {len(above[-1])} headings stand over {width} columns. Correct the header "
                "(decimal commas need semicolons between cells), or set records.header = false."
            )
        return None, 0
    headings = full[-1]
    if len(full) > 1 and len(set(headings)) <= min(3, width - 1):  # a row of units
        pairs = itertools.zip_longest(full[-2], headings, fillvalue="")
        headings = [f"{name} [{unit.strip('()[]')}]" for name, unit in pairs]
    return [headings[0].lstrip("# "), *headings[1:]], 0


def _parse(
    path: Path, lines: list[_Line], delimiter: str, mark: str, width: int, words: list[int]
) -> Array:
    texts = [line.replace(",", ".") if mark == "," else line for _, line in lines]
    if mark == "." or (delimiter != "," and not any("." in line for _, line in lines)):
        with contextlib.suppress(ValueError):
            separator = None if delimiter == " " else delimiter
            ignored: dict = dict.fromkeys(words, lambda _: np.nan)
            block = np.loadtxt(
                texts,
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
        cells = ["" if i in words else cell for i, cell in enumerate(split(line, delimiter))]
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
        row = [np.nan if cell.lower() in _GAPS else parse_number(cell, mark) for cell in cells]
        if None in row:
            raise InputError(
                f"{path}, line {number}, column {row.index(None) + 1}: "
                f"'{cells[row.index(None)][:40]}' is not a number. Correct or remove it."
            )
        rows.append(row + [np.nan] * (width - len(row)))
    return np.array(rows, dtype=float).reshape(-1, width)


def _spool(blocks: Iterator[Array], width: int) -> tuple[Array, Callable[[int, int], Array]]:
    """The first column, and a reader of all columns that spills to disk when they are many."""
    store = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 - lives as long as read()

    def read(start: int, stop: int) -> Array:
        store.seek(start * width * 8)
        return np.frombuffer(store.read((stop - start) * width * 8)).reshape(-1, width)

    weakref.finalize(read, store.close)
    first = []
    for block in blocks:
        store.write(block.tobytes())
        first.append(block[:, 0].copy())
    return np.concatenate(first), read


def open_delimited(path: Path, layout: RecordLayout) -> Record:
    require_file(path, MAX_TEXT_BYTES)
    lines = _lines(path, layout.encoding)
    head = list(itertools.islice(lines, 100))
    delimiter, start, width, words = _find_data(path, head)
    rows = [split(line, delimiter) for _, line in head[: start + 10]]
    headings, used = _header(path, rows[:start], rows[start:], width, layout)
    headings = layout.columns or headings
    if headings and len(headings) < width:
        raise InputError(f"{path}: {len(headings)} names for {width} columns. Name each column.")
    width = len(headings or ()) or width
    sample = zip(head[start:], rows[start:], strict=False)
    cells = (
        (number, cell)
        for (number, _), row in sample
        for i, cell in enumerate(row)
        if i not in words
    )
    mark = layout.decimal or decimal_mark(cells, delimiter, path)

    body = itertools.chain(head[start + used :], lines)
    chunks = iter(lambda: list(itertools.islice(body, max(1, 500_000 // width))), [])
    first, read = _spool(
        (_parse(path, chunk, delimiter, mark, width, words) for chunk in chunks), width
    )

    rate = None
    stated: tuple[str, ...] = ()
    if headings:
        names, units = zip(*map(split_unit, headings), strict=True)
        timed = [i for i, name in enumerate(names) if name.casefold() in _TIME and i not in words][
            :1
        ]
        for at in timed:
            steps = range(0, len(first), 4096)
            time = np.concatenate([read(i, min(i + 4096, len(first)))[:, at].copy() for i in steps])
            if units[at] or not (np.diff(time) == 1).all():  # else a mere count of samples
                with located(f"{path}, column '{names[at]}'"):
                    seconds = si_factor(units[at], "time")
                rate = uniform_rate(time, path) / seconds
        keep = [
            i for i, name in enumerate(names) if name not in ("", "-") and i not in timed + words
        ]
        channels, stated = tuple(names[i] for i in keep), tuple(units[i] for i in keep)
    else:
        rising = len(first) > 10 and bool((np.diff(first) > 0).all())
        if rising and not (np.diff(first) == 1).all():
            rate = uniform_rate(first, path)
        keep = [i for i in range(rising, width) if i not in words]
        channels = numbered(len(keep))
    naming = "channel" if headings else "position"
    return Record(
        str(path),
        channels,
        len(first),
        lambda a, b: read(a, b).take(keep, axis=1),
        naming,
        sample_rate=rate,
        units=stated,
        seekable=True,
    )
