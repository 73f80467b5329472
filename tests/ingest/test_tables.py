import contextlib

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import as_structure, structure_tables
from windpeak import InputError, WindpeakWarning
from windpeak.ingest import TableFile, read_etabs, read_structure, read_taps

CLEAN = "tap,x,y,z\n007,-22.5,1.25,4\nSüd,0.5,-15,1200.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "grouped": SEMICOLONS.replace("1200,5", "1.200,5"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "title and empty rows": "Tap list, tower A\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "case and stray spaces": " TAP , X,Y ,Z\n 007 ,-22.5 , 1.25,4\nSüd\u00a0,0.5,−15,1200.5",
    "column order": "z,note,tap,y,x\n4,a,007,1.25,-22.5\n1200.5,,Süd,-15,0.5\n",
    "units in headers": "Tap,X (cm),y [m],Z [mm]\n007,-2250,1.25,4000\nSüd,50,-15,1200500\n",
    "units row": "tap,x,y,z\n,m,m,mm\n007,-22.5,1.25,4000\nSüd,0.5,-15,1200500\n",
    "units as suffixes": "tap,x_cm,y m,z / mm\n007,-2250,1.25,4000\nSüd,50,-15,1200500\n",
    "total row": CLEAN + "Total,-22,-13.75,1204.5\n",
    "quoted": '"tap","x","y","z"\n"007","-22.5","1.25","4"\n"Süd","0.5","-15","1,200.5"\n',
    "comments": "# tap x y z\n007 -22.5 1.25 4\n# moved on 3 May\nSüd 0.5 -15 1200.5\n",
}


def saved(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it(tmp_path, form):
    taps = read_taps(saved(tmp_path, SAVED[form]))
    assert taps.tap.values.tolist() == ["007", "Süd"]
    np.testing.assert_allclose(taps.to_dataarray(), [[-22.5, 0.5], [1.25, -15], [4, 1200.5]])


def test_a_guessed_code_page_is_reported_and_can_be_set(tmp_path):
    path = saved(tmp_path, "tap,x,y,z\nЮг,1,2,3\n".encode("cp1251"))
    with pytest.warns(WindpeakWarning, match="Windows-1252"):
        read_taps(path)
    assert read_taps(TableFile(file=path, encoding="cp1251")).tap.item() == "Юг"


def test_columns_named_by_the_campaign(tmp_path):
    path = saved(tmp_path, "1\t9\t2000\t3\t4\n2\t-1\t0\t0\t0\n")
    table = TableFile(
        file=path, columns=["tap", "zone", "x", "y", "z"], units={"x": "mm"}, skip={"zone": [-1]}
    )
    assert read_taps(table).to_dataarray().values.ravel().tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tap;x;y;z\nA;1.250;2;3\n", r"line 2.*'1.250'.*decimal"),
        ("tap;x;y;z\nA;1,5;2.5;3\n", "different decimal marks"),
        ("tap,x,y,z\nA,1,5,2,3\n", "line 2: 5 cells under 4"),
        ("tap,x,y,z\nA,1,2,3\nA,4,5,6\n", "lines 2 and 3: duplicate tap 'A'"),
        ("tap,x,y,z\nA,1,,3\n", "line 2: 'y' is empty"),
        ("tap,x,y,z\nA,1,2,3\nB,1,nan,3\n", "line 3: 'nan'"),
        ("tap,x,y,z (kg)\nA,1,2,3\n", "not a unit of length"),
        ("tap,x,y,z (cubit)\nA,1,2,3\n", "'cubit' is not known"),
        ("tap,x,y\nA,1,2\n", "no column 'z'"),
        ("tap,x,y,z,Z\nA,1,2,3,4\n", "two columns"),
        ("A,1,2,3\n", "no header row"),
        ("tap,x,y,z\n", "no rows"),
        ("tap,x,y,z,nx,ny\nA,1,2,3,0,0\n", "unit length"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_taps(saved(tmp_path, text))


def test_limits_refuse_without_reading(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(60_000_000)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_taps(path)
    with pytest.raises(InputError, match="200,000 rows"):
        read_taps(saved(tmp_path, CLEAN + "A,1,2,3\n" * 200_000))


@given(st.lists(st.floats(-1e4, 1e4), min_size=3, max_size=3), st.sampled_from(",;\t"))
def test_any_numbers_come_back(tmp_path, numbers, delimiter):
    cells = [f"{number:.17e}".replace(".", "." if delimiter == "," else ",") for number in numbers]
    text = delimiter.join(["tap", "x", "y", "z\nA", *cells])
    assert read_taps(saved(tmp_path, text)).to_dataarray().values.ravel().tolist() == numbers


@given(st.integers(0, len(CLEAN)), st.binary(max_size=6), st.booleans())
def test_a_damaged_table_is_read_or_refused(tmp_path, at, junk, cut):
    path = saved(tmp_path, CLEAN.encode()[:at] + junk + CLEAN.encode()[at:] * (not cut))
    try:
        assert np.isfinite(read_taps(path).to_dataarray()).all()
    except InputError as error:
        assert "table.csv" in str(error)


def structure_from(folder, tables, **options):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return read_structure(*(folder / f"{name}.csv" for name in tables), **options)


def assert_same_structure(found, tables):
    for name, expected in as_structure(tables).items():
        np.testing.assert_allclose(found[name], expected, rtol=1e-9, err_msg=name)


def test_structure_in_any_row_order_and_units(tmp_path):
    tables = {
        name: table.sample(frac=1, random_state=1) for name, table in structure_tables().items()
    }
    tables["floors"] = tables["floors"].assign(
        mass=lambda t: t.mass / 1e3, inertia=lambda t: t.inertia / 1e3
    )
    tables["floors"] = tables["floors"].rename(
        columns={"mass": "Mass (t)", "inertia": "Inertia [t·m²]"}
    )
    modes = tables["modes"]
    tables["modes"] = pd.DataFrame(
        {"Mode": modes["mode"], "Period (s)": 1 / modes.frequency, "Damping (%)": 2}
    )
    assert_same_structure(structure_from(tmp_path, tables), structure_tables())


def test_percent_cells_under_a_percent_heading(tmp_path):
    structure_from(tmp_path, tables := structure_tables())
    book = openpyxl.Workbook()
    for row in [["mode", "frequency", "Damping (%)"], *tables["modes"].values.tolist()]:
        book.active.append(row)
    for cell in book.active["C"][1:]:
        cell.number_format = "0.0%"
    book.save(tmp_path / "modes.xlsx")
    assert_same_structure(
        read_structure(*(tmp_path / n for n in ("floors.csv", "modes.xlsx", "mode_shapes.csv"))),
        tables,
    )


def test_structure_from_one_workbook(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "building.xlsx") as book:
        for name, table in structure_tables().items():
            table.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    assert_same_structure(read_structure(path, path, path), structure_tables())


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("modes", lambda t: t.assign(damping=1.5), "line 2: damping of 1.5 looks like percent"),
        ("modes", lambda t: t.assign(damping=0.5), "looks like percent"),
        ("modes", lambda t: t.drop(columns="damping"), "building.damping"),
        ("mode_shapes", lambda t: t[t.floor != 4], "mode 1 has no row for floor 4"),
        ("floors", lambda t: t[t.floor != 4], "floor 4 is not in"),
        ("floors", lambda t: t.assign(z=t.z.replace(20, 10)), "duplicate height"),
        ("floors", lambda t: t.assign(mass=-t.mass), "mass must be positive"),
        ("floors", lambda t: t.rename(columns={"mass": "mass (ton)"}), "Write 't'"),
    ],
)
def test_a_wrong_structure_is_refused(tmp_path, name, change, message):
    tables = structure_tables()
    with pytest.raises(InputError, match=message):
        structure_from(tmp_path, tables | {name: change(tables[name])})


def etabs_workbook(path, imperial=False, old=False, units=True):
    """A stand-in laid out as ETABS is reported to export; the model's origin is (5, 7, 2) m off."""
    floors, modes, shapes = (table[::-1] for table in structure_tables().values())
    length, mass, inertia = (0.0254, 175126.8352, 112.98482903) if imperial else (0.001, 1, 1000)
    metre, kilogram, square = (
        ("in", "kip-s²/in", "kip-in-s²") if imperial else ("mm", "kg", "ton-m²")
    )
    z = dict(zip(floors.floor, floors.z, strict=True))
    case = ["Load Case/Combo"] if old else ["Output Case", "Step Number"]
    sheets = {
        "Modal Periods And Frequencies": [
            ["Case", "Mode", "Period", "Frequency"],
            ["", "", "sec", "cyc/sec"],
            *(["Modal", m.mode, 1 / m.frequency, m.frequency] for m in modes.itertuples()),
        ],
        "Mass Summary by Diaphragm": [
            [
                "Story",
                "Diaphragm",
                "Mass X",
                "Mass Y",
                "Mass Moment of Inertia",
                "X Mass Center",
                "Y Mass Center",
            ],
            ["", "", kilogram, kilogram, square, metre, metre],
            *(
                [
                    f"Story{f.floor}",
                    "D1",
                    f.mass / mass,
                    f.mass / mass,
                    f.inertia / inertia,
                    (f.x_cm + 5) / length,
                    (f.y_cm + 7) / length,
                ]
                for f in floors.itertuples()
            ),
        ],
        "Diaphragm CM Displacements": [
            ["Story", "Diaphragm", *case, "UX", "UY", "RZ", "Z"],
            ["", "", *[""] * len(case), metre, metre, "rad", metre],
            ["Story10", "D1", "Dead", *[None] * (not old), 1, 1, 1, 1],
            *(
                [
                    f"Story{s.floor}",
                    "D1",
                    *([f"Modal {s.mode}"] if old else ["Modal", s.mode]),
                    s.x / length,
                    s.y / length,
                    s.rz,
                    (z[s.floor] + 2) / length,
                ]
                for s in shapes.itertuples()
            ),
        ],
    }
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [[f"TABLE:  {name}"], rows[0], *rows[1 if units else 2 :]]:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(("imperial", "old"), [(False, False), (True, True)])
def test_etabs_tables_with_their_units_row(tmp_path, imperial, old):
    found = read_etabs(
        etabs_workbook(tmp_path / "e.xlsx", imperial, old), damping=0.02, origin=(5, 7, 2)
    )
    assert found.floor.values[-1] == "Story10"
    assert_same_structure(found, structure_tables())


def test_etabs_without_units_is_refused(tmp_path):
    with pytest.raises(InputError, match="units row is missing"):
        read_etabs(etabs_workbook(tmp_path / "e.xlsx", units=False), damping=0.02)


@given(st.floats(0, 1), st.booleans())
def test_a_damaged_workbook_is_right_or_refused(tmp_path, share, cut):
    whole = etabs_workbook(path := tmp_path / "e.xlsx").read_bytes()
    at = int(share * len(whole))
    path.write_bytes(whole[:at] + (b"\xff" * 9 + whole[at + 9 :]) * (not cut))
    with contextlib.suppress(InputError):
        assert_same_structure(read_etabs(path, damping=0.02, origin=(5, 7, 2)), structure_tables())
