"""What each release promised. Its folder of samples is frozen: mend the code, never the folder."""

import ast
import hashlib
import importlib.util
import inspect
import json
import pkgutil
import re
import shutil
from pathlib import Path

import pytest

from colgen.files.storage import plain_data
from problems import blocks, routing
from tests.test_public_surface import signature, surface

SAMPLES = Path(__file__).parent / "samples"
CHECKSUMS = {
    "0.1": "81211a8ea4ecbb14a662e6e6527c53690cf62b6729035f18c8d6825a92400fa3",
    "0.2": "917a7709be26fb84e82bd8299864ae6538ad549dc8cb715a60bd9d99ae54d372",
}


class Release:
    def __init__(self, number):
        self.number, self.folder = number, SAMPLES / f"release-{number}"
        self.facts = json.loads((self.folder / "facts.json").read_text())
        self.surface = (self.folder / "public-surface.txt").read_text().splitlines()
        spec = importlib.util.spec_from_file_location("programs", self.folder / "programs.py")
        self.programs = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.programs)


FIRST, SECOND = RELEASES = list(map(Release, CHECKSUMS))
each_release = pytest.mark.parametrize("release", RELEASES, ids=CHECKSUMS)


@each_release
def test_the_folder_is_as_the_release_left_it(release):
    files = sorted(path for path in release.folder.rglob("*.*") if path.suffix != ".pyc")
    contents = b"".join(path.name.encode() + path.read_bytes() for path in files)
    assert hashlib.sha256(contents).hexdigest() == CHECKSUMS[release.number]


def parameters(text):
    """Read a signature as its positional names, its other names, and the defaults."""
    arguments = ast.parse(f"def f{re.sub(r'<[^>]*>', lambda found: repr(found[0]), text)}: pass").body[0].args
    ordered = [argument.arg for argument in arguments.args]
    named = [argument.arg for argument in arguments.kwonlyargs]
    defaults = [
        *zip(ordered[::-1], arguments.defaults[::-1], strict=False),
        *zip(named, arguments.kw_defaults, strict=True),
    ]
    defaults = {name: ast.unparse(default) for name, default in defaults if default}
    return (
        ordered,
        named + ["**"] * bool(arguments.kwarg),
        defaults | {"**": ""} if arguments.kwarg else defaults,
    )


def accepts_the_same_calls(old, new):
    (old_ordered, old_named, old_defaults), (ordered, named, defaults) = parameters(old), parameters(new)
    known, offered = {*old_ordered, *old_named}, {*ordered, *named}
    return (
        ordered[: len(old_ordered)] == old_ordered
        and known <= offered
        and offered - known <= defaults.keys()
        and old_defaults.items() <= defaults.items()
    )


@pytest.mark.parametrize(
    ("new", "allowed"),
    [
        ("(a, b=1, *, c, d=2)", True),
        ("(a, b=1, e=0, *, d=2, c=5, f=None)", True),
        ("(a, b=1, *, c)", False),
        ("(a, b=1, *, c, d=3)", False),
        ("(a, b, *, c, d=2)", False),
        ("(a, *, b=1, c, d=2)", False),
        ("(a, e=0, b=1, *, c, d=2)", False),
        ("(z, b=1, *, c, d=2)", False),
        ("(a, b=1, *, c, d=2, f)", False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(new, allowed):
    assert accepts_the_same_calls("(a, b=1, *, c, d=2)", new) == allowed


@each_release
def test_released_names_and_arguments_remain(release):
    today = {re.split(r"[( ]", line)[0] for line in surface()}
    for line in (line for line in release.surface if not re.match(r"[\w. -]+:", line)):
        name, rest = re.fullmatch(r"([\w.]+)(.*)", line).groups()
        assert name in today or name.rpartition(".")[0] in today, f"{name} is no longer exported"
        value = pkgutil.resolve_name(name)
        if rest.startswith("("):
            assert accepts_the_same_calls(rest, signature(value)), line
        elif rest:
            assert rest == f" = {value.value}"


@each_release
def test_released_entry_points_and_flags_remain(release):
    def listings(lines):
        return {
            line.split(":")[0]: line.split(":")[1].split() for line in lines if re.match(r"[\w. -]+:", line)
        }

    today = listings(surface())
    for owner, words in listings(release.surface).items():
        assert set(words) <= set(today[owner]), owner
        if owner.startswith("colgen "):
            assert [w for w in words if w[0] != "-"] == [w for w in today[owner] if w[0] != "-"]


@each_release
def test_released_subclasses_need_no_further_method(release):
    for name in {line.partition("(")[0] for line in release.surface if "(" in line}:
        if inspect.isabstract(kind := pkgutil.resolve_name(name)):
            assert kind.__abstractmethods__ <= set(release.facts["abstract"][name]), name


@pytest.mark.parametrize("name", FIRST.programs.RUNS)
def test_a_released_checkpoint_resumes(name, tmp_path):
    run, stored = FIRST.programs.RUNS[name], FIRST.facts["runs"][name]
    result = run(checkpoint=shutil.copy(FIRST.folder / f"{name}.ckpt", tmp_path))
    assert (result.status, result.objective) == ("optimal", pytest.approx(stored["optimum"], rel=1e-7))
    # The first pass already has the stored columns and bound, which a fresh run's doesn't.
    low, high = sorted([stored["objective"], stored["bound"]])

    def within(step):
        return all(low - 1e-9 <= figure <= high + 1e-9 for figure in (step.objective, step.bound))

    assert within(result.history[0])
    # For blocks, the compact LP's bound is as good by now.
    assert name == "blocks" or not within(run(callback=lambda step: True).history[0])


def test_a_problem_that_holds_our_objects_keeps_its_identity(tmp_path):
    for held, identity in zip(FIRST.programs.holdings(), FIRST.facts["identities"], strict=True):
        assert FIRST.programs.identity_of(held, tmp_path / "run.ckpt") == identity, held


@pytest.mark.parametrize("name", SECOND.programs.RUNS)
def test_a_checkpoint_of_the_second_release_resumes(name, tmp_path):
    result = SECOND.programs.RUNS[name](checkpoint=shutil.copy(SECOND.folder / f"{name}.ckpt", tmp_path))
    optimum = SECOND.facts["runs"][name]["optimum"]
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-7))


@pytest.mark.parametrize("name", ["histograms", "cut-list", "routing"])
def test_results_of_the_second_release_open_whole(name, cli, tmp_path):
    plugin, suffixes = SECOND.programs.SAVED[name]
    stored = json.loads((path := SECOND.folder / f"{name}.json").read_text())
    loaded = plain_data(result := plugin.load(path))
    assert all(
        loaded[field] == stored[field] for field in stored.keys() - {"format", "version"} if stored[field]
    )
    assert cli("verify", path)[0] == 0
    for suffix in suffixes[1:]:
        plugin.save(result, export := tmp_path / f"{name}.{suffix}")
        assert export.read_text("utf-8") == (SECOND.folder / export.name).read_text("utf-8")


def test_exports_of_the_second_release_serve_as_input():
    folder, runs = SECOND.folder, SECOND.facts["runs"]
    assert (
        blocks.solve(folder / "bins.lp", folder / "model-file.dec").objective == runs["model-file"]["optimum"]
    )
    data = routing.load(folder / "routing.json").data
    assert (
        routing.solve(data, start=folder / "routing.sol", time_limit=0).objective
        == runs["routing"]["optimum"]
    )
