"""Every public name and method has a docstring that describes its arguments or fields, and an example that runs."""

import doctest
import inspect
import re

import pytest

import painlevecli
from places import ROOT

PUBLIC_SPECIAL_METHODS = ("__call__", "__contains__")


def public_objects():
    """Return the package, each name that it exports and each public method of those, by name."""
    objects = {"painlevecli": painlevecli}
    for name in painlevecli.__all__:
        exported = getattr(painlevecli, name)
        objects[name] = exported
        if not inspect.isclass(exported):
            continue
        for member_name, member in vars(exported).items():
            is_public = not member_name.startswith("_") or member_name in PUBLIC_SPECIAL_METHODS
            if is_public and inspect.isroutine(member):
                objects[f"{name}.{member_name}"] = getattr(exported, member_name)
    return objects


PUBLIC = public_objects()


def docstring_of(name):
    """Return an object's own docstring. `inspect.getdoc` would fall back on that of a base class."""
    return inspect.cleandoc(PUBLIC[name].__doc__ or "")


def parameters_of(name):
    """Return the names of a function's parameters, or of a constructor's, which for a dataclass are its fields."""
    public = PUBLIC[name]
    function = public.__init__ if inspect.isclass(public) else public
    if not inspect.isfunction(function):  # This is the package, or an error with Python's own constructor.
        return []
    return [parameter for parameter in inspect.signature(function).parameters if parameter != "self"]


def test_the_methods_and_the_fields_are_found():
    assert {"Transcendent.__call__", "Transcendent.at", "TracyWidom.cdf", "Ball.__contains__"} <= set(PUBLIC)
    assert parameters_of("Ball") == ["mid", "radius"]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_and_field_is_described_in_order(name):
    before_references = docstring_of(name).partition("\nSee Also\n")[0]
    described = re.findall(r"^(\w+) : .+\n +\S", before_references, re.MULTILINE)
    assert described == parameters_of(name)


@pytest.mark.parametrize("name", PUBLIC)
def test_there_is_an_example_and_it_runs(name, tmp_path, monkeypatch):
    docstring = docstring_of(name)
    assert ">>> import painlevecli\n" in docstring
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # An example may run the command in another process.
    examples = doctest.DocTestParser().get_doctest(docstring, globs={}, name=name, filename=None, lineno=None)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    results = runner.run(examples, out=report.append)
    assert not results.failed, "".join(report)
    assert results.attempted > 1
