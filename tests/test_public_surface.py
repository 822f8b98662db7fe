"""Today's names, arguments and flags. After adding one, run this file to update the stored list."""

import argparse
import enum
import importlib
import inspect
import re
from pathlib import Path

import pytest

from colgen.runtime import registry

STORED = Path(__file__).parent / "samples" / "public-surface.txt"
MODULES = ["colgen", "colgen.kit", "colgen.testing", "colgen.cli", "strategies"]
MODULES += ["problems.barycenter", "problems.cutting_stock", "problems.blocks", "problems.routing"]


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if not p.name.startswith("_")]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def members(name, kind):
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
    elif not issubclass(kind, Exception):
        yield name + signature(kind)
        for attribute, value in sorted(vars(kind).items()):
            if not attribute.startswith("_") and attribute not in getattr(kind, "__dataclass_fields__", ()):
                call = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
                yield f"{name}.{attribute}" + (signature(getattr(kind, attribute)) if call else "")
    else:
        yield name


def surface():
    for module in map(importlib.import_module, MODULES):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            if inspect.isclass(value):
                yield from members(name, value)
            else:
                yield name + (signature(value) if inspect.isfunction(value) else "")
    for group in registry.groups():
        yield f"{group}: {' '.join(registry.registered(group))}"
    for name, entry in registry.registered("commands").items():
        entry.load()().add_arguments(parser := argparse.ArgumentParser())
        flags = (
            action.option_strings[-1] if action.option_strings else action.dest for action in parser._actions
        )
        yield f"colgen {name}: {' '.join(flags)}"


def test_the_surface_is_the_stored_one():
    assert list(surface()) == STORED.read_text().splitlines()


@pytest.mark.parametrize("module", MODULES)
def test_the_manual_lists_each_public_name(module):
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    section = page.partition(f"## `{module}`\n")[2].partition("\n## ")[0]
    listed = re.findall(
        r"`(\w+)`", " ".join(line.split("|")[1] for line in section.splitlines() if "|" in line)
    )
    assert sorted(listed) == sorted(importlib.import_module(module).__all__)


if __name__ == "__main__":
    STORED.write_text("\n".join(surface()) + "\n")
