import dataclasses
import math

import pytest

import colgen
from colgen.kit import ResultFormat, write_csv, write_json


@dataclasses.dataclass(frozen=True, kw_only=True)
class Later(colgen.BaseResult):
    routes: tuple = ()


def test_a_later_version_opens_an_earlier_file_but_not_the_reverse(tmp_path):
    first, second = ResultFormat("tour", 1, colgen.BaseResult), ResultFormat("tour", 2, Later)
    fields = {
        "status": "infeasible",
        "message": "",
        "objective": math.inf,
        "gap": math.inf,
        "history": (),
        "time": 1,
    }
    write_json(tmp_path / "1.json", first.document(colgen.BaseResult(**fields)))
    write_json(tmp_path / "2.json", second.document(Later(**fields, routes=(1, 2))))
    assert vars(second.load(tmp_path / "1.json", routes=tuple)) == fields | {"routes": ()}
    assert vars(second.load(tmp_path / "2.json", routes=tuple)) == fields | {"routes": (1, 2)}
    with pytest.raises(colgen.InputError, match="upgrade colgen"):
        first.load(tmp_path / "2.json")


def test_text_stays_text_in_every_cell(tmp_path):
    write_csv(tmp_path / "a.csv", ["=a", "b"], [["@sum", -1], ["é", 2.5]])
    assert (tmp_path / "a.csv").read_bytes() == "\ufeff'=a,b\r\n'@sum,-1\r\né,2.5\r\n".encode()
