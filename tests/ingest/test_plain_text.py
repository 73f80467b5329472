"""The quick reader of plain numbers, against Python's own and against reading cell by cell."""

import itertools

import numpy as np
import pytest

from windpeak.files import parse_number, split
from windpeak.ingest._formats import text_rows
from windpeak.ingest._formats.text_rows import _plain_numbers, text_lines


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:+.6E}", "{:.4f}", "{:.30f}", "{:012.0f}"])
def test_every_number_is_the_nearest_double(form):
    random = np.random.default_rng(0)
    numbers = random.normal(size=20_000) * 10.0 ** random.integers(-12, 12, 20_000)
    cells = [form.format(number) for number in numbers.tolist()]
    found = _plain_numbers([(1, ",".join(cells))], ",", ".", len(cells))[0]
    expected = np.array(list(map(float, cells)))
    # Digits after the eighteenth are dropped, which can move the last bit.
    np.testing.assert_array_max_ulp(found, expected, 1 if form == "{:.30f}" else 0)


def test_digits_past_double_precision_keep_their_places():
    """As a fill value has, when it is printed in fixed point."""
    cells = [f"{9.969209968386869e36:.4f}", f"{-3.4e38:.0f}", "0" * 30 + "12.5"]
    found = _plain_numbers([(1, ",".join(cells))], ",", ".", 3)[0]
    np.testing.assert_array_max_ulp(found, np.array([9.969209968386869e36, -3.4e38, 12.5]), 1)


@pytest.mark.parametrize(
    ("delimiter", "mark"), [(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", ".")]
)
def test_a_line_is_read_as_it_would_be_cell_by_cell_or_left_for_that(delimiter, mark):
    read = 0
    for characters in itertools.product(["12", "-", "e", ".", ",", ";", " ", "\t"], repeat=5):
        line = "".join(characters)
        if (row := _plain_numbers([(1, line)], delimiter, mark, 2)) is not None:
            cells = split(line, delimiter)
            assert row[0].tolist() == [parse_number(cell, mark) for cell in cells], repr(line)
            read += 1
    assert read > 20


@pytest.mark.parametrize(
    "rows",
    [
        *(["1,2,3", "4"], ["1", "2,3,4"], ["1,2", "3"], ["1,2", ""], ["1,,2"], ["1,2\n3,4"]),
        *(["1,2\0"], ["1,2é"], ["1,nan"], ["1,1e999"], ["1,1e" + "9" * 40], ["1,2e"], ["1,-"]),
    ],
)
def test_ragged_or_odd_rows_are_left_for_the_slow_reader(rows):
    assert _plain_numbers(list(enumerate(rows)), ",", ".", 2) is None


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("block", [1, 4, 5, 1000])
def test_lines_keep_their_numbers_wherever_a_block_ends(tmp_path, monkeypatch, ending, block):
    monkeypatch.setattr(text_rows, "_BLOCK", block)
    (tmp_path / "a.csv").write_bytes(ending.join(["a,é", "", "1,2", " ,", "33,44"]).encode())
    assert list(text_lines(tmp_path / "a.csv", None)) == [(1, "a,é"), (3, "1,2"), (5, "33,44")]
