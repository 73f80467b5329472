"""Bytes to text, and text to cells, however the file was saved."""

import codecs
import csv
import functools
import re
import unicodedata
from pathlib import Path

from .._errors import InputError

DELIMITERS = ("\t", ";", ",", "|", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
FALLBACK_ENCODING = "cp1252"


def require_file(path: Path, limit: float) -> None:
    """Refuse a file that is absent, empty or larger than `limit` bytes, without reading it."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name the file in it.")
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Correct the path.")
    size = path.stat().st_size
    if size == 0:
        raise InputError(f"{path}: the file is empty. Save or copy it again.")
    if size > limit:
        raise InputError(
            f"{path}: {size / 1e6:,.0f} MB is over the limit of {limit / 1e6:,.0f} MB for this "
            "kind of file. Check that it is the right file, or split it."
        )


def detect_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[:4000].count(0) > len(head[:4000]) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return FALLBACK_ENCODING
    return "utf-8"


def read_text(path: Path, limit: float, encoding: str | None = None) -> tuple[str, str]:
    """The file's text with plain line ends, and the encoding it was read in."""
    require_file(path, limit)
    try:
        data = path.read_bytes()
        encoding = encoding or detect_encoding(data)
        text = data.decode(encoding)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check its permissions.") from None
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path}: not {encoding} text ({error}). Save it as UTF-8.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0")), encoding


def clean(cell: str) -> str:
    text = cell.strip()
    if not text.isascii():
        text = re.sub("[\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", text))
        text = re.sub(r"\s", " ", text).strip()
    # Spreadsheets protect leading zeros as ="007" or '007.
    return re.sub(r"^=\"(.*)\"$|^'(?=[-+\d])", r"\1", text) if text[:1] in ("=", "'") else text


def split(line: str, delimiter: str) -> list[str]:
    """One line's cells, trimmed, without the empty ones at its end."""
    if delimiter == " ":
        # A unit in brackets belongs to the heading before it.
        cells = re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]*[)\]])?', line)
        cells = [cell.strip('"') for cell in cells]
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
    return trimmed([clean(cell) for cell in cells])


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def name_key(name: object) -> str:
    """What two spellings of one name share: 'T1' and 't1', or '007', '7' and '7.0'."""
    return _key(str(name))


@functools.lru_cache(1 << 14)
def _key(name: str) -> str:
    text = " ".join(name.casefold().split())
    if re.fullmatch(r"\d(\.\d+)?e\+0?\d", text):  # a number as numpy.savetxt writes it
        text = f"{float(text):f}"
    match = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)
    return match[1] if match else text
