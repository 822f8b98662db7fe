import gzip
import json
from pathlib import Path

import highspy
import pytest

import colgen
from problems import blocks

BINS = Path(__file__).parents[3] / "examples" / "synthetic_bins.lp"
TEXT = BINS.read_text()
DECOMPOSITIONS = {
    "a.dec": "\\ note\nPRESOLVED 0\nNBLOCKS\n4\n"
    + "".join(f"BLOCK {k}\nroom{k}\n" for k in range(1, 5))
    + "MASTERCONSS\nitem1\n",
    "a.blk": "NBlocks\n4\n"
    + "".join(
        f"Block {k}\n use{k} " + " ".join(f"put{i}_{k}" for i in range(1, 6)) + "\n" for k in range(1, 5)
    ),
    "pairs.block": "0 0\n1 1\n2 2\n3 3\n",
    "lists.block": "0 1\n0\n1 1\n1\n2 1\n2\n3 1\n3\n",
}


@pytest.mark.parametrize(("name", "text"), DECOMPOSITIONS.items())
def test_every_decomposition_format(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8-sig", newline="\r\n")
    result = blocks.solve(BINS, tmp_path / name)
    assert (result.status, result.objective, result.blocks, result.lp_bound) == (
        "optimal",
        4,
        4,
        pytest.approx(4),
    )


def test_models_as_people_save_them(tmp_path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(BINS))
    highs.writeModel(str(tmp_path / "a.mps"))
    (tmp_path / "A.MPS.GZ").write_bytes(gzip.compress((tmp_path / "a.mps").read_bytes()))
    (tmp_path / "wide.lp").write_text(TEXT, encoding="utf-16", newline="\r\n")
    for name in ("a.mps", "A.MPS.GZ", "wide.lp"):
        assert blocks.solve(tmp_path / name).objective == 4


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.dec",
            "NBLOCKS 2\nBLOCK 1\nroom1\nBLOCK 2\nrom2\n",
            "a.dec, line 5: the model has no constraint 'rom2'; is it 'room2'",
        ),
        ("a.dec", "BLOCK 1\nroom1\nBLOCK 2\nroom1\n", "line 4: room1 is listed a second time"),
        ("a.dec", "room1\n", "line 1: expected a keyword"),
        ("a.dec", "", "no block has a constraint"),
        ("a.blk", "Block 1\nuse9\n", "line 2: the model has no variable 'use9'"),
        ("a.block", "0 0\n1 9\n", "line 2: the row '9' is none of the model's, 0 to 8"),
        ("a.lp", TEXT[:300], "cut short"),
        ("a.lp", TEXT.replace("use3 + use4", "use3 + [ use4^2 ]/2"), "quadratic"),
        ("a.lp", "Max\n 3 x\nSubject To\n c: x + 1 <= 4\nEnd", "constant on the left-hand side"),
        ("a.lp", TEXT.replace("<= 0", "<= <="), "HiGHS can't read"),
        ("a.lp.gz", gzip.compress(TEXT.encode())[:80], "cut short"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "bytes",
)
def test_faults_are_named(tmp_path, name, content, message):
    (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(colgen.InputError, match=message):
        blocks.solve(*([path] if ".lp" in name else [BINS, path]))


def test_a_row_that_reaches_into_another_block_links_them(tmp_path):
    (tmp_path / "a.dec").write_text("BLOCK 1\nroom1\nBLOCK 2\nroom2\nitem1\n")
    result = blocks.solve(BINS, tmp_path / "a.dec")
    assert result.objective == 4
    assert "1 constraint with another block's" in result.method


def test_the_command(cli, tmp_path):
    code, out, _ = cli("decompose", BINS, "--out", tmp_path / "a.dec", "--plot", tmp_path / "a.png")
    assert (code, "4 blocks detected" in out, (tmp_path / "a.png").exists()) == (0, True, True)
    _, out, _ = cli("decompose", BINS, "--blocks", tmp_path / "a.dec", "--json", "--out", tmp_path / "a.sol")
    assert [json.loads(out)[name] for name in ("status", "objective", "bound", "blocks")] == [
        "optimal",
        4,
        4,
        4,
    ]
    values = dict(line.split() for line in (tmp_path / "a.sol").read_text().splitlines() if line[0] != "#")
    assert [sum(float(values[f"put{i}_{k}"]) for k in range(1, 5)) for i in range(1, 6)] == [1] * 5


def test_a_checkpoint_with_unmerged_blocks_resumes(tmp_path, monkeypatch):
    from problems.blocks import decomposition

    with monkeypatch.context() as patch:
        kinds_of = decomposition.kinds_of
        patch.setattr(
            decomposition, "kinds_of", lambda linear, parts, marks: kinds_of(linear, parts, marks & False)
        )
        blocks.solve(
            BINS, checkpoint=tmp_path / "run", shortcut=False, callback=lambda step: step.number == 3
        )
    result = blocks.solve(BINS, checkpoint=tmp_path / "run")
    assert (result.objective, "merged" in result.method) == (4, False)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("N1C3W1_A.lp", 16), ("TEST0055.lp", 11), ("p1250-2.lp", 412), ("gap8_4.txt.lp", 1117)],
)
def test_published_optima(data, name, optimum):
    result = blocks.solve(data.DATA / "blocks" / name)
    assert (result.status, result.objective) == ("optimal", optimum)
