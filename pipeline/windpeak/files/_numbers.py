"""Numbers as people write them, with one decimal mark for a whole table."""

import math
import re
from collections.abc import Iterable

from .._errors import InputError

_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+(?:{1}\d*)?"
_PLAIN = r"[-+]?(?:\d+(?:{1}\d*)?|{1}\d+)(?:[eEdD][-+]?\d+)?"
_FORMS = {
    mark: re.compile(f"{_PLAIN}|{_GROUPED}".format(f"[{group} '’]", re.escape(mark)), re.ASCII)
    for mark, group in ((".", ","), (",", "."))
}


def parse_number(cell: str, mark: str) -> float | None:
    """The cell's value with `mark` as the decimal mark, or None if it is no finite number."""
    text = re.sub("[０-９．，－＋]", lambda wide: chr(ord(wide[0]) - 0xFEE0), cell)
    text = text.replace("−", "-").replace("–", "-")
    if not _FORMS[mark].fullmatch(text):
        return None
    digits = re.sub("[, '’]" if mark == "." else "[. '’]", "", text).replace(",", ".")
    value = float(digits.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return any(parse_number(cell.removesuffix("%").strip(), mark) is not None for mark in ".,")


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str, path: object) -> str:
    """The decimal mark that the (line, text) cells of a file use."""
    evidence: dict[str, tuple[int, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        text = cell.removesuffix("%").strip()
        point, comma = parse_number(text, "."), parse_number(text, ",")
        if (point is None) != (comma is None):
            evidence.setdefault("." if comma is None else ",", (line, cell))
        elif point != comma:
            doubtful.setdefault("." if "." in text else ",", (line, cell))
    if len(evidence) == 2:
        (first, one), (second, other) = evidence.values()
        raise InputError(
            f"{path}: '{one}' on line {first} and '{other}' on line {second} use different "
            "decimal marks. Use one mark throughout."
        )
    if evidence:
        return next(iter(evidence))
    # Semicolons go with decimal commas, every other separator with points.
    usual, other = (",", ".") if delimiter == ";" else (".", ",")
    if other in doubtful:
        line, cell = doubtful[other]
        raise InputError(
            f"{path}, line {line}: in '{cell}' the '{other}' may be a decimal mark or may group "
            'thousands. Give decimal = "." or "," for this file in the campaign.'
        )
    return usual
