"""``help()`` is complete: every public argument is documented, and every example runs."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest
from matplotlib import pyplot

import pwlapprox as pw
from pwlapprox import examples

#: The classes that users construct. The library makes all the others.
CONSTRUCTED = {pw.Model, pw.Direction}
OPERATORS = ("__call__", "__getitem__")


def public():
    """(name, object) for the functions and classes, and for the classes' own members."""
    for module, prefix in (pw, ""), (examples, "examples."):
        for name in module.__all__:
            if inspect.ismodule(found := getattr(module, name)):
                continue
            yield prefix + name, found
            for member, value in vars(found).items() if inspect.isclass(found) else ():
                if member.startswith("_") and member not in OPERATORS:
                    continue
                if isinstance(value, property | cached_property | classmethod | staticmethod):
                    yield f"{name}.{member}", getattr(found, member)
                elif inspect.isfunction(value):
                    yield f"{name}.{member}", value


PUBLIC = dict(public())
ROUTINES = [name for name, found in PUBLIC.items() if inspect.isroutine(found) and callable(found)]
FUNCTIONS = [name for name in ROUTINES if "." not in name.removeprefix("examples.")]


def sections(found):
    """{heading: text} of a numpydoc docstring."""
    _, *parts = re.split(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", inspect.getdoc(found), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names that have an entry, with a description under it."""
    entries = re.findall(r"^(\S.*?)(?: : .*)?\n {4}\S", section, re.M)
    return [name.strip("\\*") for entry in entries for name in entry.split(", ")]


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_a_docstring_of_its_own(name):
    assert PUBLIC[name].__doc__ and not PUBLIC[name].__doc__.startswith(f"{name}(")


@pytest.mark.parametrize("name", [*ROUTINES, *sorted(kind.__name__ for kind in CONSTRUCTED)])
def test_every_argument_is_documented(name):
    arguments = [word for word in inspect.signature(PUBLIC[name]).parameters if word != "self"]
    documented = described(sections(PUBLIC[name]).get("Parameters", ""))
    assert sorted(documented) == sorted(arguments)


@pytest.mark.parametrize("name", ROUTINES)
def test_every_result_is_documented(name):
    returns_something = inspect.signature(PUBLIC[name]).return_annotation not in (None, "None")
    assert ("Returns" in sections(PUBLIC[name])) == returns_something


@pytest.mark.parametrize("name", [n for n in PUBLIC if dataclasses.is_dataclass(PUBLIC[n])])
def test_every_field_is_documented(name):
    found = sections(PUBLIC[name])
    documented = described(found.get("Parameters", "") + found.get("Attributes", ""))
    fields = {field.name for field in dataclasses.fields(PUBLIC[name])}
    assert {field for field in fields if not field.startswith("_")} <= set(documented)


@pytest.mark.parametrize("name", [*ROUTINES, *sorted(kind.__name__ for kind in CONSTRUCTED)])
def test_a_signature_is_readable(name):
    """Without a short name, ArrayLike alone prints as several hundred characters."""
    signature = inspect.signature(PUBLIC[name])
    types = [each.annotation for each in signature.parameters.values()]
    printed = list(map(inspect.formatannotation, [*types, signature.return_annotation]))
    assert not re.search(r"numpy\.|scipy\.|collections\.abc", " ".join(printed))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_an_example(name):
    assert ">>> " in sections(PUBLIC[name]).get("Examples", "")


@pytest.mark.parametrize("name", [n for n in PUBLIC if ">>> " in (PUBLIC[n].__doc__ or "")])
def test_the_example_runs(name, tmp_path, monkeypatch):
    """It may take ``pw`` for granted, and write files."""
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {"pw": pw}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    pyplot.close("all")
    assert outcome.attempted and not outcome.failed


def test_the_index_lists_every_public_name():
    index = (Path(__file__).parents[1] / "docs/api.md").read_text("utf-8")
    assert [name for name in pw.__all__ if not re.search(rf"`{name}\b", index)] == []
