import base64
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from support import Lab
from windpeak import InputError, report

NAMES = ["=1+1", "<b>bold</b> & $\\frac{$", "@塔"]


def sheet(path, name):
    return list(openpyxl.load_workbook(path, read_only=True)[name].values)


def test_the_first_screen_and_the_workbook_hold_the_archives_numbers(solved, tmp_path):
    archive = solved[1]
    page, workbook = report.write_report(solved[0].folder / "result.nc", tmp_path)
    text = page.read_text(encoding="utf-8")
    first = text[: text.index("<h2>")]
    peak = archive.resultant_peak.sel(case="10-year", resultant_method="observed").max().item()
    assert f"{peak / 0.00980665:.1f}" in first
    assert ("Fails" in first) == bool((archive.comfort_status == "fail").any())
    assert text.count("<img") == 10
    assert not re.search(r"""(src|href)=["'](?!data:|#)|<script""", text)

    title, heading, units, *rows = sheet(workbook, "ETABS wind loads")
    assert title[0].startswith("TABLE:")
    assert (heading, units[6:]) == (
        (
            "Name",
            "NumberSets",
            "Reversible",
            "SetNumber",
            "Story",
            "Diaphragm",
            "Fx",
            "Fy",
            "Mz",
            "X",
            "Y",
        ),
        ("kN", "kN", "kN-m", "m", "m"),
    )
    own = pd.DataFrame(rows, columns=heading).query("Name == '10-year My ++-'")
    assert own.Story.tolist() == [str(floor) for floor in range(10, 0, -1)]
    target = archive.load_case_target.sel(case="10-year", load_case="My ++-", moment="My").item()
    assert 1e3 * own.Fx @ np.arange(100, 0, -10) == pytest.approx(target)


def test_names_stay_text_everywhere(tmp_path):
    lab = Lab(tmp_path, angles=[0])
    lab.keys["title"] = NAMES[1]
    lab.keys["case"] = [{"name": name, "wind_speed": 25.0, "return_period": 10} for name in NAMES]
    lab.keys["analysis"]["points"] = {NAMES[1]: [15, 10]}
    lab.keys["health"] = {"failed": ["T001"]}
    page, workbook, *files = report.write_report(lab.run(), tmp_path, csv=True, case=NAMES[1])
    text = page.read_text(encoding="utf-8")
    assert "<b>bold" not in text
    assert "&lt;b&gt;bold" in text
    assert "ISO 10137: not assessed. Needs a case with return_period = 1." in text
    pictures = [base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]+)', text)]
    assert "&lt;b&gt;bold&lt;/b&gt; &amp; $\\frac{$" in pictures[0]
    assert "tap repaired" in pictures[-1]
    cells = [cell for own in openpyxl.load_workbook(workbook) for row in own for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert not any(cell.data_type == "f" for cell in cells)
    assert len(files) > 15
    assert pd.read_csv(tmp_path / "csv" / "cases.csv").case.tolist() == ["'=1+1", NAMES[1], "'@塔"]


@pytest.mark.parametrize("still", [False, True])
def test_one_angle_one_floor_and_one_mode(tmp_path, still):
    lab = Lab(tmp_path, angles=[30], samples=1200, floors=1, modes=1)
    if still:
        lab.records[30] = 0 * lab.records[30] + lab.records[30].mean("time")
    text = report.write_report(lab.run(), tmp_path)[0].read_text(encoding="utf-8")
    visible = re.sub(r"<[^>]*>", " ", text)
    assert "Not assessed" in visible
    assert not re.search(r"\b(nan|inf|None)\b", visible)


@pytest.mark.parametrize(
    "name", [name for name in report.__all__ if re.match("plot_(?!climate|sensitivity)", name)]
)
def test_each_figure_is_a_function_whose_axes_have_units(solved, name):
    figure = getattr(report, name)(solved[1])
    assert figure._repr_png_().startswith(b"\x89PNG")
    for ax in figure.axes:
        assert re.search(r"\(.+\)|Pa", ax.get_title() + ax.get_xlabel() + ax.get_ylabel())


def test_an_unknown_case_lists_the_known_ones(solved):
    with pytest.raises(InputError, match="1-year, 10-year"):
        report.plot_trace(solved[1], "50-year")


def test_a_page_that_was_edited_is_left_alone(solved, tmp_path):
    page = report.write_report(solved[1], tmp_path)[0]
    page.write_text(page.read_text("utf-8").replace("<h2>", "<h2>Checked: ", 1), "utf-8")
    with pytest.raises(InputError, match="edited since"):
        report.write_report(solved[1], tmp_path)


def test_a_long_page_is_still_known_for_its_own(tmp_path):
    page = tmp_path / "report.html"
    page.write_text("<html><title>A: wind loads and motions</title>" + " " * 3_000_000 + "windpeak")
    assert report.report_files(tmp_path)[page](page)
