"""What release 0.1 promised. Its folder of samples is frozen: mend the code, never the folder."""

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

from tests.test_public_surface import signature, surface

FROZEN = Path(__file__).parent / "samples" / "release-0.1"
FACTS = json.loads((FROZEN / "facts.json").read_text())
RELEASED = (FROZEN / "public-surface.txt").read_text().splitlines()

spec = importlib.util.spec_from_file_location("programs", FROZEN / "programs.py")
spec.loader.exec_module(programs := importlib.util.module_from_spec(spec))


def test_the_folder_is_as_the_release_left_it():
    files = sorted(path for path in FROZEN.rglob("*.*") if path.suffix != ".pyc")
    contents = b"".join(path.name.encode() + path.read_bytes() for path in files)
    assert (
        hashlib.sha256(contents).hexdigest()
        == "81211a8ea4ecbb14a662e6e6527c53690cf62b6729035f18c8d6825a92400fa3"
    )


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


def test_released_names_and_arguments_remain():
    today = {re.split(r"[( ]", line)[0] for line in surface()}
    for line in (line for line in RELEASED if not re.match(r"[\w. -]+:", line)):
        name, rest = re.fullmatch(r"([\w.]+)(.*)", line).groups()
        assert name in today or name.rpartition(".")[0] in today, f"{name} is no longer exported"
        value = pkgutil.resolve_name(name)
        if rest.startswith("("):
            assert accepts_the_same_calls(rest, signature(value)), line
        elif rest:
            assert rest == f" = {value.value}"


def test_released_entry_points_and_flags_remain():
    def listings(lines):
        return {
            line.split(":")[0]: line.split(":")[1].split() for line in lines if re.match(r"[\w. -]+:", line)
        }

    today = listings(surface())
    for owner, words in listings(RELEASED).items():
        assert set(words) <= set(today[owner]), owner
        if owner.startswith("colgen "):
            assert [w for w in words if w[0] != "-"] == [w for w in today[owner] if w[0] != "-"]


def test_released_subclasses_need_no_further_method():
    for name in {line.partition("(")[0] for line in RELEASED if "(" in line}:
        if inspect.isabstract(kind := pkgutil.resolve_name(name)):
            assert kind.__abstractmethods__ <= set(FACTS["abstract"][name]), name


@pytest.mark.parametrize("name", programs.RUNS)
def test_a_released_checkpoint_resumes(name, tmp_path):
    run, stored = programs.RUNS[name], FACTS["runs"][name]
    result = run(checkpoint=shutil.copy(FROZEN / f"{name}.ckpt", tmp_path))
    assert (result.status, result.objective) == ("optimal", pytest.approx(stored["optimum"], rel=1e-7))
    # The first pass already has the stored columns and bound, which a fresh run's doesn't.
    low, high = sorted([stored["objective"], stored["bound"]])

    def within(step):
        return all(low - 1e-9 <= figure <= high + 1e-9 for figure in (step.objective, step.bound))

    assert within(result.history[0])
    # For blocks, the compact LP's bound is as good by now.
    assert name == "blocks" or not within(run(callback=lambda step: True).history[0])


def test_a_problem_that_holds_our_objects_keeps_its_identity(tmp_path):
    for held, identity in zip(programs.holdings(), FACTS["identities"], strict=True):
        assert programs.identity_of(held, tmp_path / "run.ckpt") == identity, held
