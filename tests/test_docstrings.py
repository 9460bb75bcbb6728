"""Every public name has a docstring that describes its arguments, and its example runs."""

import dataclasses
import doctest
import functools
import importlib
import inspect
import re
import shutil
import types
import typing

import pytest

import public_surface
from cpmp_models.formats.settings import InventoryOptions
from cpmp_models.parallel.worker import Crew
from internal_members import INTERNAL
from support import ROOT

PUBLIC = dict(public_surface.public_objects())
PACKAGES = [importlib.import_module(f"cpmp_models{name}") for name in public_surface.PACKAGES]

# An event model's class says once what its many families of constraints are called with.
SAID_ONCE = {"self", "event", "stay"}


def described(thing, *sections):
    """The names that these sections of a docstring describe."""
    pattern = rf"^(?:{'|'.join(sections)}):\n((?:    .*\n?)+)"
    bodies = re.findall(pattern, inspect.getdoc(thing) or "", re.MULTILINE)
    return set(re.findall(r"^    \**(\w+): \S", "\n".join(bodies), re.MULTILINE))


def faults_of_function(function, is_method=False):
    """A method may name its arguments in its text, in `backticks`, in place of listing them."""
    text, signature = inspect.getdoc(function), inspect.signature(function)
    if not text:
        yield "no docstring"
    arguments, listed = set(signature.parameters), described(function, "Args")
    named = {*re.findall(r"`(\w+)`", text or ""), *SAID_ONCE} if is_method else set()
    yield from (f"{name} is not described" for name in sorted(arguments - listed - named))
    yield from (f"{name} is no argument" for name in sorted(listed - arguments))


def faults_of_class(kind):
    text = vars(kind).get("__doc__") or ""
    if not text or text.startswith(f"{kind.__name__}("):  # as Python makes one up for a record
        yield "no docstring"
    attributes = set().union(*(described(base, "Args", "Attributes") for base in kind.__mro__))
    if not issubclass(kind, Exception | str) and not inspect.isabstract(kind):
        arguments = {name for name in inspect.signature(kind).parameters if name[0] != "_"}
        lacking = arguments - described(kind, "Args", "Attributes")
        yield from (f"{name} is not described" for name in sorted(lacking))
    for name in sorted(public_surface.members(kind) - attributes):
        member = inspect.getattr_static(kind, name, None)
        if name in INTERNAL or (name.isupper() and not issubclass(kind, str)):
            continue
        if isinstance(member, property | functools.cached_property):
            faults = [] if inspect.getdoc(member) else ["no docstring"]
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            faults = faults_of_function(getattr(kind, name), is_method=True)
        else:
            faults = ["not among the attributes"]
        yield from (f"{name}: {fault}" for fault in faults)


def faults(thing):
    found = list(faults_of_class(thing) if inspect.isclass(thing) else faults_of_function(thing))
    text = thing.__doc__ or ""
    gives = inspect.isfunction(thing) and thing.__annotations__.get("return") is not None
    if gives and "Returns:" not in text:
        found.append("the result is not described")
    return found if ">>> " in text else [*found, "no example"]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_is_described(name):
    assert faults(PUBLIC[name]) == []


def test_each_option_for_an_inventory_is_described():
    options = described(PUBLIC["cpmp_models.yard.read_yard"], "Keyword Args")
    assert options == set(typing.get_type_hints(InventoryOptions))


def test_what_counts_as_undescribed():
    def function(bay, height) -> int:
        """A summary that names height.

        Args:
            bay: The bay.
            width: It has been renamed.
        """

    @dataclasses.dataclass
    class Record:
        size: int

        @property
        def double(self):
            return 2 * self.size

    Record.__module__ = "cpmp_models"
    assert faults(function) == [
        "height is not described",
        "width is no argument",
        "the result is not described",
        "no example",
    ]
    assert faults(Record) == [
        "no docstring",
        "size is not described",
        "double: no docstring",
        "size: not among the attributes",
        "no example",
    ]


@pytest.fixture(scope="module")
def shared_workers():
    """Starting worker processes anew would take most of each yard's and study's example."""
    crew = Crew()
    kept = types.SimpleNamespace(perform=crew.perform, dismiss=lambda: None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cpmp_models.parallel.local.Crew", lambda: kept)
        yield
    crew.dismiss()


@pytest.mark.usefixtures("shared_workers")
@pytest.mark.parametrize("package", PACKAGES, ids=lambda package: package.__name__)
def test_examples_run(package, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    texts = {package.__name__: package.__doc__}
    for name in package.__all__:
        thing = getattr(package, name)
        texts[name] = thing.__doc__
        for member in public_surface.members(thing) if inspect.isclass(thing) else ():
            if inspect.isroutine(method := getattr(thing, member, None)):
                texts[f"{name}.{member}"] = method.__doc__
    runner, parser, report = doctest.DocTestRunner(verbose=False), doctest.DocTestParser(), []
    for name, text in texts.items():
        # Each starts with no names, as it does when a user copies it.
        example = parser.get_doctest(text or "", {"__name__": "__main__"}, name, None, 0)
        runner.run(example, out=report.append)
    assert runner.tries and not report, "".join(report)
