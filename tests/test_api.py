"""The public API may grow, but nothing in public_api.txt may go or change."""

import inspect
import re
import subprocess
import sys
from dataclasses import is_dataclass
from enum import EnumType
from importlib import import_module
from pathlib import Path
from types import FunctionType

import torpor

FAMILIES = ["traffic", "benchmarks", "routing", "routing.hijack", "transport", "lan", "cosim"]
MODULES = ["torpor", "torpor.topology", *(f"torpor.models.{family}" for family in FAMILIES)]
PINNED = Path(__file__).with_name("public_api.txt")
# The engine's tests use all that these have.
COMPILED = (torpor.Bag, torpor.Context, torpor.NodeContext, torpor.Stream)


def arguments(function):
    """In order, with a star before those that must be named, and = after those with a default."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def entries(name, value):
    is_ours = getattr(value, "__module__", "").startswith("torpor") and callable(value)
    if not is_ours or value in COMPILED or isinstance(value, EnumType):
        yield [name]
        return
    is_error = isinstance(value, type) and issubclass(value, BaseException)
    is_compiled = is_dataclass(value) and not isinstance(value.__init__, FunctionType)
    yield [name, *([] if is_error or is_compiled else arguments(value))]
    for attribute, member in inspect.getmembers_static(value) if name.count(".") == 1 else ():
        if attribute[0] != "_" and isinstance(member, FunctionType | classmethod | property):
            member = getattr(value, attribute)
            yield [f"{name}.{attribute}", *(arguments(member) if callable(member) else [])]


def public_api():
    modules = {name: import_module(name) for name in MODULES}
    return {
        name: rest
        for path, module in modules.items()
        for each in module.__all__
        for name, *rest in entries(f"{path}.{each}", getattr(module, each))
    }


def test_every_pinned_name_takes_the_arguments_that_it_did():
    """It may have gained optional ones."""
    today = public_api()
    pinned = [line.split() for line in PINNED.read_text().splitlines()]
    for name, *then in pinned:
        assert today[name][: len(then)] == then
        assert all(each.endswith("=") for each in today[name][len(then) :])


def test_the_names_that_are_pinned_are_those_that_the_manual_lists():
    listed = set(re.findall(r"`(\w+)", (PINNED.parents[1] / "docs" / "api.md").read_text()))
    pinned = {line.split()[0] for line in PINNED.read_text().splitlines()}
    names = {name for name in public_api() if name.rpartition(".")[0] in MODULES}
    assert {name.rpartition(".")[2] for name in names & pinned} <= listed
    assert {f"torpor.{name}" for name in torpor.__all__} <= pinned


def test_help_imports_no_engine():
    traced = [sys.executable, "-X", "importtime", "-m", "torpor", "--help"]
    imports = subprocess.run(traced, capture_output=True, text=True, check=True).stderr
    assert "click" in imports
    assert "numpy" not in imports


def test_a_model_is_handed_nothing_of_the_kernels():
    public = {cls: {name for name in dir(cls) if name[0] != "_"} for cls in COMPILED}
    models, nodes = (PINNED.parents[1] / "docs" / page for page in ("models.md", "nodes.md"))
    assert public[torpor.Bag] == {"items"}
    for name in public[torpor.Context] | public[torpor.Stream]:
        assert f"`{name}" in models.read_text()
    for name in public[torpor.NodeContext]:
        assert f"`{name}" in nodes.read_text()
