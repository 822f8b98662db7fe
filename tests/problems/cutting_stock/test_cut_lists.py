"""Lengths and lists as workshops write them."""

import json
from fractions import Fraction

import openpyxl
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import colgen
from problems import cutting_stock
from problems.cutting_stock.inputs.lengths import Notation


@pytest.mark.parametrize(
    ("text", "inches", "written"),
    [
        ("23 1/2", "23.5", '23 1/2"'),
        ('23-1/2"', "23.5", '23 1/2"'),
        ("14½", "14.5", '14 1/2"'),
        ("14 ⅜ in", "14.375", "14 3/8 in"),
        ("7' 8 5/8\"", "92.625", "7' 8 5/8\""),
        ("7\u2019-8\u201d", "92", "7\u2019-8\u201d"),
        ("7ft 8in", "92", "7ft 8in"),
        ("2 FT", "24", "2 FT"),
        ("1270mm", "50", "1270mm"),
        ("1.27 m", "50", "1.27 m"),
        ("2,54cm", "1", "2.54cm"),
    ],
)
def test_lengths_are_exact(text, inches, written):
    notation = Notation([text], ['1"'])
    assert notation.value(text, "") / notation.value('1"', "") == Fraction(inches)
    assert notation.write(notation.value(text, "")) == written


@given(st.integers(1, 10**5), st.sampled_from(["1/2", '1/2"', "1' 1/2\"", "1.5 m", "2mm"]))
def test_what_is_written_reads_back(sixteenths, style):
    notation, length = Notation([style], []), Fraction(sixteenths, 16)
    assert notation.value(notation.write(length), "") == length


@pytest.mark.parametrize(
    "text", ["111/2", "23 5/4", "1/0", "7' 8", "1,200mm", "2x4", "12 kg", "-3mm", "3-4", "9" * 999 + "mm"]
)
def test_unclear_lengths_are_refused(text):
    with pytest.raises(colgen.InputError, match=r"item 0: width is .* no clear length"):
        cutting_stock.solve([text], capacity="9m")


def test_a_bare_number_takes_the_one_unit_of_the_rest():
    result = cutting_stock.solve([1200, "800mm"], capacity=2005, kerf=5)
    assert (result.objective, result.unit) == (1, "mm")
    with pytest.raises(
        colgen.InputError, match="the kerf is 5 with no unit, but other lengths are in m and mm"
    ):
        cutting_stock.solve(["1.2 m", "800mm"], capacity="2m", kerf=5)
    with pytest.raises(colgen.InputError, match="counts in ft here"):
        cutting_stock.solve(["23 1/2"], capacity="8'")


def test_the_shared_lists(data, cli):
    for name, known in data.expected()["cut-lists"].items():
        out = cli("cutting-stock", data.DATA / "cut-lists" / name, "--capacity", known["capacity"], "--json")[
            1
        ]
        assert (json.loads(out)["status"], json.loads(out)["objective"]) == ("optimal", known["rolls"])


def read(tmp_path, text, **options):
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    return cutting_stock.read(tmp_path / "list.csv", **options)


@pytest.mark.parametrize(
    "text",
    [
        "23 1/2,4\n48,2\n",
        "4,23 1/2\n2,48\n",
        "23 1/2 4\n48 2\n",
        '4 @ 23½"\n2 @ 48"\n',
        "23 1/2\n23 1/2\n48\n23 1/2\n48\n23 1/2\n",
        "48\n48\n23-1/2\n23-1/2\n23-1/2\n23-1/2\n",
        'Length,Pcs\n23-1/2",4\n48",2\n',
        'Fence\n\nRequired;Length\n4;"1\' 11 1/2"""\n2;4\'\n',
        "Part,Cut Length,Width,Qty\na,23.5,3.5,4\nb,48,5.5,2\n",
        "Qty,Required,Length\n4,1 May,23.5\n2,2 May,48\n",
        "Length (mm),Qty\n596.9,4\n1219.2,2\n",
        "length_cm\tqty\n59,69\t4\n121,92\t2\n",
        "Length,Qty\nmm,pcs\n596.9,4\n1219.2,2\n",
        "Length,Unit,Qty\n596.9,mm,4\n4,ft,2\n",
        "Length;Qty\n596,9 mm;4\n1.219,2 mm;2\n",
        "Qty,Length (ft),Inches\n4 pcs,1,11 1/2\n2x,4,\n",
        "Feet,In,Pcs\n1,11.5,4\n4,0,2\n",
        "Qty,Length,\n,ft,in\n4,1,11.5\n2,4,0\n",
        "Length (approx. cm.),Qty\n59.69,4\n121.92,2\n",
        "596.9 mm 4\n1.2192 m 2\n",
    ],
)
def test_one_list_in_many_forms(tmp_path, text):
    result = cutting_stock.solve(read(tmp_path, text), capacity='96"')
    inch = result.capacity / 96
    assert ([width / inch for width in result.widths], result.demands) == (pytest.approx([48, 23.5]), (2, 4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("23 1/2x,4\n47 3/4x,2\n", "line 1: width is '23 1/2x'"),
        ("Len. to cut,Stk\n23 1/2,4\n~47,2\n", "--width and --demand"),
        ("Length,Qty\n23 1/2,4\nlong,2\n", "line 3: Length is 'long'"),
        ("Length,Qty,Number\n23,4,1\n", "choose with --demand"),
        ("Length,Pcs\n23,four\n", "line 2: Pcs is 'four'"),
        ("Length,Pcs,Part\n23,,a\n", "line 2: Pcs is missing"),
        ("Length,Width,Qty\n72,3.5,4\n", "choose with --width"),
        ("4 x 60\n2 x 45\n", "--width and --demand"),
        ("48 1/2?\n47 3/4\n12\n", "48 1/2?"),
        ("Length,Qty\n1.2 m,1\n800 mm,1\n500,1\n", "line 4: width is 500 with no unit"),
        ("Length;Qty\n1,200 mm;1\n", "thousands or decimals"),
        ("1.200 mm\n850 mm\n", "line 1: .* thousands or decimals"),
        ("Part,Length,Qty\na,30,4\nTotal pieces,30,4\nb,5,1\n", "line 3: .* a total"),
        ("Part,Length,Qty\na,30,4\nb,50,2\n,80,6\n", "line 4: Qty is the sum"),
        ("Qty,Width,L\n4,3.5,36\n", "choose with --width"),
        ("Length,Price,Amount\n30,12,48\n", "'Price', 'Amount' hold the quantities"),
        ("Length,Qty\n5-6,1\n", "no clear length"),
        ("Material,Length\noak,40\n,30\n", "line 3: Material is missing"),
        ("Part,Length,Qty\na,40,1\nTotal,40,1\n", "line 3: .* a total"),
    ],
)
def test_what_does_not_parse_is_an_error(tmp_path, text, message):
    with pytest.raises(colgen.InputError, match=message):
        read(tmp_path, text, capacity=None)


def test_materials_and_labels(tmp_path):
    text = "Part,Material,Size,Cut Length\n01,oak,2x4,40\n1,Oak. ,2x6,40\n,pine,2x4,40\n"
    plans = {
        by: [
            (one.material, one.labels)
            for one in cutting_stock.solve(read(tmp_path, text, by=by), capacity=120).patterns
        ]
        for by in (None, "none", "material,size")
    }
    assert plans[None] == [("oak", ("01", "1")), ("pine", ("",))]
    assert plans["none"] == [("", ("01", "1", ""))]
    assert [material for material, _ in plans["material,size"]] == ["oak 2x4", "Oak. 2x6", "pine 2x4"]


def test_a_material_and_a_profile_both_count(tmp_path):
    assert read(tmp_path, "Profile,Material,Length\nL,steel,5\nU,steel,5\n").materials == [
        "steel L",
        "steel U",
    ]


def test_a_workbook_with_numbers_and_text(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Name", "Length", "Pcs"], [7, 23.5, 4], ["b", "47 3/4", 2]):
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    order = cutting_stock.read(tmp_path / "list.xlsx")
    assert (order.widths, order.demands, order.labels) == (["23.5", "47 3/4"], [4, 2], ["7", "b"])


def test_a_data_frame():
    frame = pandas.DataFrame({"Wood": ["oak", "ash"], "Length": ["23 1/2", 40], "Qty": [4, 2]})
    order = cutting_stock.read(frame, by=["wood"])
    assert (order.widths, order.demands, order.materials) == (["23 1/2", "40"], [4, 2], ["oak", "ash"])
