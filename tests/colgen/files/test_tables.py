"""Files as people save them, read through the barycenter reader."""

import csv
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from colgen import InputError, TableOptions
from colgen.files import text
from colgen.files.tables import reader
from problems import barycenter
from problems.barycenter.inputs import images

pytestmark = pytest.mark.filterwarnings("ignore:.*the table gives one measure")

CLEAN = "measure,x,y,mass\n01,0.5,-2.25,1\nNA,1.125,3.5,2\n01,4.75,0.25,1200\nKöln,7.5,8.5,4\n"
EXPECTED = {"01": [[0.5, -2.25, 1], [4.75, 0.25, 1200]], "NA": [[1.125, 3.5, 2]], "Köln": [[7.5, 8.5, 4]]}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def contents(data):
    rows = (np.column_stack(pair).tolist() for pair in zip(data.points, data.masses, strict=True))
    return dict(zip(data.labels, rows, strict=True))


@pytest.fixture
def read(tmp_path):
    def run(content, name="points.csv", options=None, **roles):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return barycenter.read(tmp_path / name, options=TableOptions(**options or {}), **roles)

    return run


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "pipes": CLEAN.replace(",", "|"),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "decomposed accents": CLEAN.replace("ö", "o\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2).rstrip(),
    "decimal commas": EUROPEAN,
    "thousands": EUROPEAN.replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200", '"1,200"'),
    "declared delimiter": "sep=;\n" + EUROPEAN,
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    "titles": "Survey 2024\nmade by hand, in May\n\n" + CLEAN,
    "padded title": "Survey,,,\n,,,\n" + CLEAN,
    "title as wide as the table": "my very first survey\n" + CLEAN.replace(",", " "),
    "commented header": "# " + CLEAN.replace(",", " "),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "letter case": CLEAN.replace("measure,x,y,mass", "MEASURE,X (m),Y (m),Mass"),
    "longitude and latitude": CLEAN.replace("x,y", "GEO_LON,Latitude"),
    "row numbers": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
    "minus sign": CLEAN.replace("-", "\u2212"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_equals_the_clean_file(read, form):
    assert contents(read(FORMS[form])) == EXPECTED


def test_no_header(read):
    body = CLEAN.partition("\n")[2]
    assert contents(read(body, by="1", coords=["2", "3"], mass="4")) == EXPECTED
    with pytest.raises(InputError, match="there is no header.*--by 1"):  # noqa: RUF043
        read(body)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "x;y\n1,234;2\n",
            "line 2: x is '1,234', which may mean thousands or decimals",
            {"decimal": ","},
            [[1.234, 2, 1]],
        ),
        ("x;y\n1.234;2\n", "--decimal", {"decimal": ","}, [[1234, 2, 1]]),
        ("x\n1,5\n2,5\n", "--delimiter", {"delimiter": ";"}, [[1.5, 1], [2.5, 1]]),
        ("x,y\n1,\n3,4\n", "line 2: y is missing.*--skip-missing", {"skip_missing": True}, [[3, 4, 1]]),
        ("x,y\nNA,NA\n3,4\n", "line 2: x is missing", {"skip_missing": True}, [[3, 4, 1]]),
        (
            "x,y,ő\n1,2,\x81\n".encode().replace(b"\xc2", b""),
            "--encoding",
            {"encoding": "latin-1"},
            [[1, 2, 1]],
        ),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, content, message, options, expected):
    with pytest.raises(InputError, match=message):
        read(content)
    assert list(contents(read(content, options=options)).values()) == [expected]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "b,1,2\n", "line 6: 3 cell"),
        (CLEAN + "b,1,2,3,4\n", "line 6: 5 cells"),
        (CLEAN + "Total,13.9,10,1207\n", "line 6: measure marks this row as a total"),
        (CLEAN + "measure,x,y,mass\n", "line 6: x is 'x'"),
        (CLEAN.replace("0.5", "oops"), "line 2: x is 'oops'"),
        (CLEAN.replace("0.5,-2.25,1", "a,b,c"), "line 2: x is 'a'"),
        (CLEAN.replace("1200", "1_200"), "line 4"),
        (CLEAN.replace("1200", "1e999"), "line 4"),
        (CLEAN.replace("NA", '"NA').replace("Köln", 'Köln"'), "line 3.*quotation mark"),
        (EUROPEAN.replace("4,75", "4.75"), "line 4.*decimal mark"),
        (CLEAN.replace("mass", "lon").replace("measure", "lat"), "choose with --coords"),
        ("a,b,c\n1,2,3\n", "Name them with --coords"),
        ("0,1\n0.5,0.25\n", "--header 1 or --header 0"),
        (b"\xd0\xcf\x11\xe0" + bytes(40), "save it as xlsx"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_nothing_is_misread_in_silence(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_notes_say_what_was_assumed(read):
    notes = " ".join(
        read(
            ("Title\n" + CLEAN + "köln,1,1,1\nb,,1,1\n").encode("cp1252"), options={"skip_missing": True}
        ).notes
    )
    assert all(part in notes for part in ("as a title", "Windows-1252", "skipped 1", "line 8", "look alike"))


LABELS = st.text("abc019 ,;'\"é\n.-", min_size=1, max_size=5).map(str.strip).filter(bool)
NUMBERS = st.floats(-1e6, 1e6) | st.integers(-99, 99)


@settings(max_examples=400)
@given(
    st.lists(st.tuples(LABELS, NUMBERS, NUMBERS), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" ", "."), (",", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["", "A title\n\n"]),
)
def test_any_table_is_read_exactly_or_refused_for_a_stated_ambiguity(
    tmp_path_factory, rows, marks, encoding, end, quoting, title
):
    out, expected = io.StringIO(), {}
    writer = csv.writer(out, delimiter=marks[0], lineterminator=end, quoting=quoting)
    writer.writerow(["measure", "x", "y"])
    for label, *numbers in rows:
        writer.writerow([label, *(repr(number).replace(".", marks[1]) for number in numbers)])
        expected.setdefault(label, []).append([*numbers, 1])
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes((title + out.getvalue()).encode(encoding))
    try:
        outcome = contents(barycenter.read(path))
    except InputError as error:
        outcome = str(error)
    assert outcome == expected or "--decimal" in outcome


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        page = book.create_sheet(f"page {len(book.worksheets)}")
        for row in rows:
            page.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_workbooks(read):
    rows = [[label, *point] for label, points in EXPECTED.items() for point in points]
    sheet = [["A title"], [], [None, "measure", "x", "y", "mass", "remark"], *([None, *row] for row in rows)]
    assert contents(read(workbook(sheet), "points.xlsx")) == EXPECTED
    with pytest.raises(InputError, match="choose one with --sheet"):
        read(workbook([["year", 2024]], sheet), "points.xlsx")
    assert contents(read(workbook([["year", 2024]], sheet), "points.xlsx", {"sheet": "page 2"})) == EXPECTED
    beside_text = read(workbook([["read me"]], sheet), "points.xlsx")
    assert contents(beside_text) == EXPECTED
    assert any("read the sheet 'page 2'" in note for note in beside_text.notes)
    never_worked_out = [None, "b", 1, 2, "=1+1"]
    with pytest.raises(InputError, match="line 8: mass is a formula with no stored value"):
        read(workbook([*sheet, never_worked_out]), "points.xlsx")


def test_an_accent_typed_in_two_ways_is_one_label(read):
    sheet = [["measure", "x"], ["caf\u00e9", 1], ["cafe\u0301", 2]]
    assert read(workbook(sheet), "points.xlsx").labels == ["caf\u00e9"]


def test_data_frames():
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"measure": str}, keep_default_na=False)
    assert contents(barycenter.read(frame)) == EXPECTED
    frame.loc[2, "y"] = np.nan
    with pytest.raises(InputError, match="line 3: y is missing"):
        barycenter.read(frame)


def npz(**arrays):
    np.savez(content := io.BytesIO(), **arrays)
    return content.getvalue()


def test_archives(read):
    stack, expected = (
        np.arange(8).reshape(2, 2, 2),
        {"a": [[0, 1, 0.25], [2, 3, 0.75]], "b": [[4, 5, 0.5], [6, 7, 0.5]]},
    )
    for content in (
        npz(points=stack, masses=[[1, 3], [1, 1]], labels=["a", "b"]),
        npz(points=stack.reshape(4, 2), masses=[1, 3, 1, 1], labels=list("aabb")),
        npz(points=stack, masses=[[1, 3], [1, 1]], labels=[b"a", b"b"]),
        npz(a=stack[0], masses_a=[1, 3], points_b=stack[1]),
    ):
        assert contents(read(content, "points.npz")) == expected
    assert np.array_equal(read(npz(arr_0=stack), "points.npz").points, stack)
    for arrays, message in [
        ({"points": np.array([{}])}, "plain arrays"),
        ({"points": stack, "mass": [1, 1]}, "not 'mass'"),
        ({"a": [0, 1], "b": [2, 3], "masses": [1, 3]}, "'masses' would be read as a measure"),
        ({"a": [0, 1], "points_a": [2, 3]}, "name the same measure"),
    ]:
        with pytest.raises(InputError, match=message):
            read(npz(**arrays), "points.npz")


def png(pixels, dtype=np.uint8):
    Image.fromarray(np.array(pixels, dtype=dtype)).save(content := io.BytesIO(), "PNG")
    return content.getvalue()


def test_images(read):
    grey = np.array([[0, 10], [200, 0]])
    for content, invert in [
        (png(grey), False),
        (png(255 - grey), True),
        (png(grey, np.uint16), False),
        (png(np.dstack([grey] * 3)), False),
    ]:
        assert list(contents(read(content, "a.png", invert=invert)).values()) == [[[1, 1, 10], [0, 0, 200]]]
    for content, message in [
        (png([[0]]), "no bright pixel"),
        (b"junk", "readable"),
    ]:
        with pytest.raises(InputError, match=message):
            read(content, "a.png")


@pytest.mark.parametrize(
    ("module", "limit", "content", "name"),
    [
        (text, "MOST_BYTES", CLEAN, "a.csv"),
        (reader, "MOST_ROWS", CLEAN, "a.csv"),
        (images, "MOST_PIXELS", png(np.ones((2, 2))), "a.png"),
    ],
)
def test_limits(read, monkeypatch, module, limit, content, name):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match="past the limit"):
        read(content, name)


@pytest.mark.parametrize("options", [{}, {"decimal": ","}])
def test_a_numeric_cell_has_no_decimal_mark(read, options):
    book = workbook([["measure", "x", "y"], ["a", 1.125, "2,5"], ["b", "3,25", 1e-7]])
    assert contents(read(book, "a.xlsx", options)) == {"a": [[1.125, 2.5, 1]], "b": [[3.25, 1e-7, 1]]}


@pytest.mark.parametrize(
    "row", [["=A2", "=B2+1", "=C2"], ["b", "=B2", "=C2"], ["b", 3, "=C2"], ["=A2", 3, 4]]
)
@pytest.mark.parametrize("place", [1, 2, 3])
def test_a_formula_without_a_value_is_an_error(read, row, place):
    rows = [["measure", "x", "y"], ["a", 1, 2], ["c", 5, 6]]
    rows.insert(place, row)
    with pytest.raises(InputError, match=f"line {place + 1}: .*formula with no stored value"):
        read(workbook(rows), "a.xlsx", {"skip_missing": True})


def test_formulas_that_have_values_or_are_not_needed(read):
    book = workbook([["measure", "x", "y", "note"], ["a", 1, 2, "=B2"], ["b", "=B2+2", 4], ['=""']])
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(content := io.BytesIO(), "w") as new:
        for part in old.namelist():
            saved = re.sub(rb"(<f>B2\+2</f>)<v ?(/>|></v>)", rb"\1<v>3</v>", old.read(part))
            new.writestr(part, saved.replace(b'<c r="A4">', b'<c r="A4" t="str">'))
    assert contents(read(content.getvalue(), "a.xlsx")) == {"a": [[1, 2, 1]], "b": [[3, 4, 1]]}


@pytest.mark.parametrize(
    "units", [",m,m,kg", "-,[km],[km],(t)", "name,°E,°N,pcs.", ",-,-,-", "text,m²,kg/m3,-"]
)
@pytest.mark.parametrize("options", [{}, {"header": 1}])
def test_a_row_of_units(read, units, options):
    data = read(CLEAN.replace("\n", f"\n{units}\n", 1), options=options)
    assert contents(data) == EXPECTED
    assert "took line 2 as units" in data.notes[-1]


def test_units_under_names_that_say_nothing(read):
    data = read("day,east,north\nname,m,m\na,1,2\nb,3,4\n", by="1", coords=["2", "3"])
    assert (data.axes, data.labels) == (["east", "north"], ["a", "b"])


@pytest.mark.parametrize("row", ["01,-,-,-", "01,unknown,tbd,none", "01,m,2,1", "01,(1),(2),(3)"])
def test_a_bad_first_row_is_not_taken_for_units(read, row):
    with pytest.raises(InputError, match="line 2"):
        read(CLEAN.replace("\n", f"\n{row}\n", 1))


def test_full_width_digits(read):
    wide = {ord(sign): 0xFEE0 + ord(sign) for sign in "0123456789-.,"}
    data = read("measure;x;y\n1;-2,5;1.200,5\nb;3;4\n".translate(wide))
    assert contents(data) == {"1".translate(wide): [[-2.5, 1200.5, 1]], "b": [[3, 4, 1]]}


def test_a_long_run_of_near_units_is_refused(read):
    with pytest.raises(InputError, match="line 2"):
        read(CLEAN.replace("\n", f"\n,{'ms/' * 200}x,,\n", 1))
