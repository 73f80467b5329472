"""Lines of delimited text to rows of numbers, by the quickest parser that can read them."""

import contextlib
import itertools
import re
import tempfile
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ...files import detect_encoding, parse_number, split

_MAX_LINE, _BLOCK = 2_000_000, 100_000  # characters
_BYTES, _IN_MEMORY = 300_000, 16_000_000  # parsed at once; held before spilling
# As C, Fortran, Windows and spreadsheets write a missing reading.
GAP = re.compile(
    r"|-+|n/?a|#n/a|null|none|\*+|[-+]?([sq]?nan(\(\w*\))?|inf(inity)?|1[.,]#\w+)", re.I
)
STAMP = re.compile(
    r"(?:.*[ T_])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)\s*([ap]m)?(?:Z|[-+]\d\d:?\d\d)?", re.I
)
Line = tuple[int, str]


def _raw_lines(text: TextIO) -> Iterator[str]:
    """Split from large blocks, which is far quicker. A line that never ends is cut short."""
    unfinished = ""
    while len(unfinished) < _MAX_LINE and (block := text.read(_BLOCK)):
        lines = block.split("\n")
        lines[0] = unfinished + lines[0]
        unfinished = lines.pop()
        yield from lines
    yield unfinished


def text_lines(path: Path, encoding: str | None) -> Iterator[Line]:
    with path.open("rb") as stream:
        encoding = encoding or detect_encoding(stream.read(1 << 20))
    with path.open(encoding=encoding) as text:
        for number, line in enumerate(_raw_lines(text), 1):
            if len(line) >= _MAX_LINE:
                raise InputError(
                    f"{path}, line {number}: over the limit of {_MAX_LINE:,} characters. "
                    "Write one sample on each line."
                )
            if line.strip(" \t;,|\x1a\ufeff"):
                yield number, line.lstrip("\ufeff")


def _time_of_day(cell: str) -> float:
    """In seconds, or NaN for any other text."""
    stamp = STAMP.fullmatch(cell.strip(' "'))
    if stamp is None:
        return np.nan
    hour = int(stamp[1]) % 12 + 12 * (stamp[4].lower() == "pm") if stamp[4] else int(stamp[1])
    return 3600 * hour + 60 * int(stamp[2]) + float(stamp[3].replace(",", "."))


def _plain_rows(text: bytes, count: int, delimiter: str, mark: str, width: int) -> Array | None:
    """`count` lines that hold numbers and nothing else."""
    from .text_kernel import read_rows

    if delimiter == mark:
        return None
    rows = np.empty((count, width))
    is_plain = read_rows(np.frombuffer(text, np.uint8), ord(delimiter), ord(mark), rows)
    return rows if is_plain else None


def _plain_numbers(lines: list[Line], delimiter: str, mark: str, width: int) -> Array | None:
    text = "\n".join([*(line for _, line in lines), ""]).encode(errors="replace")
    return _plain_rows(text, len(lines), delimiter, mark, width)


def _parse(
    path: Path, lines: list[Line], delimiter: str, mark: str, width: int, texts: list[int]
) -> Array:
    if not texts and (plain := _plain_numbers(lines, delimiter, mark, width)) is not None:
        return plain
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
        row = [np.nan if GAP.fullmatch(cell) else parse_number(cell, mark) for cell in cells]
        row = [_time_of_day(cells[i]) if i in texts else value for i, value in enumerate(row)]
        if None in row:
            raise InputError(
                f"{path}, line {number}, column {row.index(None) + 1}: "
                f"'{cells[row.index(None)][:40]}' is not a number. Correct or remove it."
            )
        rows.append(row + [np.nan] * (width - len(row)))
    return np.array(rows, dtype=float).reshape(-1, width)


def parsed_lines(
    path: Path, lines: Iterator[Line], delimiter: str, mark: str, width: int, texts: list[int]
) -> Iterator[Array]:
    """Blocks of rows. The columns `texts` hold words or times of day."""
    while chunk := list(itertools.islice(lines, max(1, 100_000 // width))):
        yield _parse(path, chunk, delimiter, mark, width, texts)


def parsed_file(
    path: Path, lines: Iterator[Line], delimiter: str, mark: str, width: int, texts: list[int]
) -> Iterator[Array]:
    """The same for the file's own `lines`, which are not decoded while its bytes are plain."""
    number, first = next(lines)
    lines = itertools.chain([(number, first)], lines)
    with path.open("rb") as stream:
        above = (stream.readline(_MAX_LINE) for _ in range(number - 1))
        # In UTF-16, or where a lone return ends a line, these are not the same lines.
        alike = all(line.endswith(b"\n") and b"\r" not in line[:-2] for line in above)
        while alike and not texts:
            text = stream.read(_BYTES) + stream.readline(_MAX_LINE)
            if not text.strip() and not stream.peek(1):
                return
            if not stream.peek(1):  # it may end with no newline, or with blank lines
                text = text.rstrip() + b"\n"
            count = np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))
            if (rows := _plain_rows(text, int(count), delimiter, mark, width)) is None:
                break
            number += len(rows)
            yield rows
    rest = itertools.dropwhile(lambda line: line[0] < number, lines)
    yield from parsed_lines(path, rest, delimiter, mark, width, texts)


def spooled(blocks: Iterator[Array], width: int) -> tuple[int, Callable[[int, int], Array]]:
    """The number of rows, and a reader of them that spills to disk when they are many."""
    store = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 - lives as long as read()

    def read(start: int, stop: int) -> Array:
        store.seek(start * width * 8)
        return np.frombuffer(store.read((stop - start) * width * 8)).reshape(-1, width)

    weakref.finalize(read, store.close)
    for block in blocks:
        store.write(np.ascontiguousarray(block).data)
    return store.tell() // (8 * width), read
