"""Tests that docs/config.md and the JSON Schema say what the models do."""

import json
import re
import shlex
from pathlib import Path

import pytest

from painlevecli.arithmetic import expressions, grammar
from painlevecli.arithmetic.canonical import exact_text
from painlevecli.arithmetic.evaluation import LARGEST_EXPONENT
from painlevecli.arithmetic.expressions import MAX_DIGITS
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.config import Config, Override, from_mapping, json_schema, limits, problem, settings
from painlevecli.config.map import MapSection
from painlevecli.config.path import Path as PathSection
from painlevecli.config.sweep import Sweep
from painlevecli.equations import EQUATIONS

PAGE = (Path(__file__).parents[2] / "docs" / "config.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
# Each heading of the page has a table of the keys of one model.
MODELS = {
    "Top level": Config,
    "path": PathSection,
    "background": settings.BackgroundSection,
    "contour": settings.Contour,
    "map": MapSection,
    "chords": settings.Chords,
    "overrides": Override,
    "rk": settings.Rk,
    "monitor": settings.Monitor,
    "budget": settings.Budget,
    "sweep": Sweep,
}


def table(heading):
    """Return the rows of the first table under a heading, as lists of cells."""
    rows = re.search(rf"## {heading}\n.*?\|---[-|]*\n(.*?)(\n\n|\Z)", PAGE, re.DOTALL)[1]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows.splitlines()]


def code(cell):
    """Return the texts that a cell has between backticks."""
    return re.findall("`(.*?)`", cell)


@pytest.mark.parametrize("heading", MODELS)
def test_the_page_and_the_schema_have_exactly_the_keys_of_the_models(heading):
    model = MODELS[heading]
    keys = set(model.spellings())
    assert {key for row in table(heading) for key in code(row[0])} == keys
    schema = json.loads(json.dumps(json_schema()))
    definition = schema if model is Config else schema["$defs"][model.__name__]
    assert set(definition["properties"]) == keys
    assert definition["additionalProperties"] is False


@pytest.mark.parametrize("heading", ["equation", "initial"])
def test_the_page_and_the_schema_have_exactly_the_keys_that_the_equations_declare(heading):
    keys = {key for equation in EQUATIONS.values() for key in getattr(problem, f"{heading}_keys")(equation)}
    assert {key for row in table(heading) for key in code(row[0])} == keys
    choices = json_schema()["properties"][heading]["anyOf"]
    assert {key for choice in choices for key in choice.get("properties", ())} == keys


@pytest.mark.parametrize("heading", ["path", "contour", "rk", "monitor", "budget"])
def test_stated_defaults(read, heading):
    stated = {code(row[0])[0]: row[2].split(" ")[0].strip("`") for row in table(heading)}
    filled = read("rk: true\nbudget: true").config.resolved()[heading]
    defaults = {key: str(value).lower() for key, value in filled.items() if isinstance(value, str | int)}
    assert defaults
    assert defaults == {key: stated[key] for key in defaults}


@pytest.mark.parametrize("example", EXAMPLES)
def test_examples_load_and_resolve(read, example):
    config = read(example).config
    assert from_mapping(config.resolved()).config == config


def test_number_spellings():
    for written, value in table("Numbers"):
        assert {exact_text(parse_number(text)) for text in code(written)} == set(code(value))


def test_set_examples_change_the_config(read):
    for option, _ in table("Changing a value from the command line"):
        _, override = shlex.split(code(option)[0])
        assert read(EXAMPLES[0], override).config != read(EXAMPLES[0]).config


def test_the_error_on_the_page_is_the_real_one(refusal):
    shown = re.search(r"```text\n(.*?)\n```", PAGE)[1].removesuffix(" ...")
    assert refusal(EXAMPLES[0].replace("accuracy", "acuracy")).startswith(shown)


def test_stated_limits():
    stated = [parse_number(row[1].replace(",", "")).re for row in table("Limits")]
    assert stated == [
        limits.FILE_BYTES,
        limits.VALUES,
        limits.NESTING,
        MAX_DIGITS,
        10**limits.MAGNITUDE_EXPONENT,
        limits.POINTS,
        limits.POINT_DIGITS,
        limits.OBSERVED,
        limits.VERTICES,
        limits.LEVELS,
        limits.OVERRIDES,
        limits.NODES,
        limits.CASES,
        limits.TERMS,
        grammar.MAX_TOKENS,
        grammar.MAX_OPERATIONS,
        grammar.MAX_DEPTH,
        expressions.MAX_ARGUMENT,
        10**LARGEST_EXPONENT,
    ]
