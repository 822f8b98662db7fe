import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RELEASED = sorted((ROOT / "tests" / "samples").glob("release-*/manual/*.md"))  # their examples run for good


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES + RELEASED if blocks(page, "python")],
    ids=lambda page: "/".join(page.parts[-2:]),
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": __name__}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


COMMANDS = {line for page in PAGES + RELEASED for block in blocks(page, "sh") for line in block.splitlines()}


@pytest.mark.parametrize("line", sorted(line for line in COMMANDS if line.startswith("colgen ")))
def test_commands_run(line, cli, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    for command in line.split(" && "):
        code, out, err = cli(*shlex.split(command, comments=True)[1:])
        assert (code, bool(out)) == (0, True), err


def test_the_tutorial_is_short_and_uses_no_private_name():
    tutorial = blocks(ROOT / "docs" / "your-own-problem.md", "python")[0]
    assert len([line for line in tutorial.splitlines() if line]) < 40
    assert not re.search(r"\._[a-z]", tutorial)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_source_files_that_a_page_names_exist(page):
    files = [
        path.as_posix()
        for top in ("colgen", "strategies", "problems", "tests")
        for path in (ROOT / top).rglob("*.py")
    ]
    for name in re.findall(r"`([\w/]+\.py)`", page.read_text(encoding="utf-8")):
        assert any(file.endswith("/" + name) for file in files), name
