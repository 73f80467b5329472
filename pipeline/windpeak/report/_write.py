"""The report's files."""

from pathlib import Path

import pandas as pd
import xarray as xr

from ..archive import check_format, open_archive
from ..files import replacing
from ._page import render_page
from ._tables import tables
from ._workbook import write_csv, write_workbook


def write_report(
    archive: xr.Dataset | Path | str,
    folder: Path | str,
    *,
    csv: bool = False,
    case: str | None = None,
    diaphragm: str = "D1",
) -> list[Path]:
    """Write report.html and tables.xlsx, and with `csv` each table under csv/. Returns the paths.

    `case` is the one drawn in detail; by default motion and loads each take their governing one.
    """
    archive = archive if isinstance(archive, xr.Dataset) else open_archive(archive)
    check_format(archive, "The dataset")
    frames = tables(archive, diaphragm)
    page = render_page(archive, frames, case)
    about = {name: str(value) for name, value in archive.attrs.items() if name != "campaign"}
    frames = {"About": pd.DataFrame({"item": list(about), "value": list(about.values())})} | frames
    if archive.attrs["status"] != "complete":
        frames = {"INCOMPLETE": frames["Warnings"].query("code == 'incomplete'")} | frames
    paths = [Path(folder, "report.html"), Path(folder, "tables.xlsx")]
    with replacing(paths[0]) as partial:
        partial.write_text(page, encoding="utf-8")
    with replacing(paths[1]) as partial:
        write_workbook(frames, partial)
    if csv:
        Path(folder, "csv", "incomplete.csv").unlink(missing_ok=True)  # from an earlier report
        for title, frame in frames.items():
            paths.append(Path(folder, "csv", title.lower().replace(" ", "_") + ".csv"))
            with replacing(paths[-1]) as partial:
                write_csv(frame, partial)
    return paths
