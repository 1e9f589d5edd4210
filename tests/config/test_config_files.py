"""Tests of config files as people save and type them, and of the limits on their size."""

import json
from fractions import Fraction as F

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from painlevecli.arithmetic.exact import Exact
from painlevecli.config import from_mapping, load
from painlevecli.errors import ConfigError

CLEAN = """\
# Painlevé – regular
equation:
  kind: pii
initial:
  x: -1
  q: 0.2
  dq: 0.1
path:
  points: [-2, -4]
accuracy: 1e-30
"""
MAPPING = {
    "equation": {"kind": "pii"},
    "initial": {"x": -1, "q": 0.2, "dq": 0.1},
    "path": {"points": [-2, -4]},
    "accuracy": 1e-30,
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
# Each of these means the same as CLEAN and MAPPING.
TEXTS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "non-breaking spaces": CLEAN.replace(" ", "\xa0"),
    "zero-width spaces": CLEAN.replace(":", "\u200b:"),
    "tabs": CLEAN.replace("  ", "\t").replace(": ", ":\t").replace("\n", "\t\n\t\n"),
    "document marks": f"---\n{CLEAN}...\n---\n",
    "markdown fences": f"```yaml\n{CLEAN}```\n",
    "full name": CLEAN.replace("pii", "Painlevé Ⅱ"),
    "end-of-file mark": CLEAN + "\x1a",
    "minus": CLEAN.replace("-", "−"),
    "quotes": CLEAN.replace("pii", "“P2”").replace("0.2", "'0.2'").replace("0.1", "!!float 0.1"),
    "merge": CLEAN.replace("  x: -1", "  <<: [&a {x: -1, q: 5}, {x: 7}, *a]"),
    "json": json.dumps(MAPPING, separators=(",", ":")),
    "json with tabs": json.dumps(MAPPING, indent="\t"),
    "empty section": CLEAN + "background:\n  # digits: 50\n",
}


@pytest.mark.parametrize(
    "data",
    [CLEAN.encode(name) for name in ENCODINGS] + [text.encode() for text in TEXTS.values()],
    ids=ENCODINGS + list(TEXTS),
)
def test_same_config_however_saved(read, data):
    config = read(data).config
    assert config.initial_data().values == {"q": Exact(F(1, 5)), "dq": Exact(F(1, 10))}
    assert config.resolved() == from_mapping(MAPPING).config.resolved()


def test_source_keeps_the_submitted_text(read):
    source = read(CLEAN.encode("utf-16"), "accuracy=1e-5")
    assert (source.text, source.name, source.overrides) == (CLEAN, "run", ("accuracy=1e-5",))


def test_yaml_does_not_get_to_interpret_scalars(read):
    config = read(f"title: no\nbackground: {{digits: 050}}\npath: {{points: [0,5,0.{'1' * 200}]}}").config
    assert (config.title, config.background.digits) == ("no", 50)
    assert config.points() == [Exact(F(0)), Exact(F(5)), Exact(F(10**200 // 9, 10**200))]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.2", "0,2", "line 6: initial.q: '0,2' has a comma"),
        ("-2, -4", "-2,5, -4,5", "line 9: path.points: may hold decimal commas"),
        ("0.2", "1:2", "line 6: initial.q: '1:2' has a colon"),
        ("0.2", ".nan", "line 6: initial.q: '.nan' is not a finite number"),
        ("0.2", "yes", "line 6: initial.q: 'yes' is a boolean"),
        ("0.2", "", "line 6: initial.q: is missing"),
        ("dq", "q", "line 7: initial.q: is given twice (first on line 6)"),
        ("accuracy", "acuracy", "line 10: acuracy: unknown key: did you mean 'accuracy'?"),
        ("kind", "Kind", "line 3: equation.Kind: unknown key: did you mean 'kind'?"),
        ("  q", "\tq", "line 6: is indented with a tab"),
        ("q: 0.2", "q:0.2", "line 6: write `key: value`"),
        ("q: 0.2", "q = 0.2", "line 6: write `key: value`"),
        ("-4]", "-4", "line 9: is not valid YAML"),
        ("  dq", "   dq", "line 7: is not valid YAML"),
        ("accuracy", "---\naccuracy", "line 11: a second document"),
        ("0.2", "!!python/name:math.pi", "line 6: initial.q: the tag"),
        ("0.2", "&a [*a]", "line 6: initial.q[0]: the alias *a"),
        ("0.2", "\x00", "line 6: holds the control character"),
        (
            " [-2, -4]",
            "\n  - -2\n  - -2.0",
            "line 11: path.points[1]: repeats the point -2 of path.points[0]",
        ),
        (" [-2, -4]", "\n    -2\n    -4", "line 9: path.points: '-2 -4' is not a number"),
    ],
)
def test_errors_name_file_line_key_and_cause(refusal, old, new, message, line_end):
    assert refusal(CLEAN.replace(old, new).replace("\n", line_end).encode()).startswith(
        f"run.yaml, {message}"
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"# nothing\n", "is empty"),
        (b"- 1\n", "no `key: value` entries"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (CLEAN.encode("utf-16")[:-1], "damaged UTF-16"),
        ("title: Пенлеве".encode("cp1251"), "line 1: title: 'Ïåíëåâå' is in an unknown code page"),
    ],
)
def test_files_that_are_no_config(refusal, data, cause):
    assert cause in refusal(data)


def test_folder_and_missing_file(tmp_path):
    with pytest.raises(ConfigError, match="is a folder"):
        load(tmp_path)
    with pytest.raises(ConfigError, match=r"absent\.yaml: cannot be read"):
        load(tmp_path / "absent.yaml")


def repeated_aliases(template):
    """Return YAML with 40 anchored values, each the template with an alias of the one before in place of every @."""
    lines = ["a0: &a0 x\n"]
    for n in range(1, 41):
        value = template.replace("@", f"*a{n - 1}")
        lines.append(f"a{n}: &a{n} {value}\n")
    return "".join(lines)


# Each key is a part of the message with which its text must be refused.
OVER_THE_LIMIT = {
    "4,000,000 bytes": "#" * 4_000_001,
    "20 levels": "title: " + "[" * 100_000,
    "limit of 20": repeated_aliases("[@]"),
    "300,000 values": repeated_aliases("[@, @, @, @]"),
    "4,000,000 characters": f"title: &t {'1' * 9000}\npath: {{points: [{'*t, ' * 500}]}}",
    "exponent beyond": "accuracy: 1e-99999999999",
    "limit of 1e100": "path: {points: [1e101i]}",
    "to 100,000": "path: {points: {from: 0, to: 1, count: 1e12}}",
    "100,000 points": "path: {points: [5, {from: 0, to: 1, count: 100000}]}",
    "with `points`": "path: {points: [5], offsets: {from: 0, to: 1, count: 100000}}",
    "digits in all": "path: {points: {from: 1e-9000, to: 1, count: 100000}}",
    "added to the": "initial: {x: 1e-9000, q: 0, dq: 0}\npath: {offsets: {from: 0, to: 1, count: 1e5}}",
    "selects 10,001": "path: {points: {from: 0, to: 1, count: 10001}, observe: all}",
    "more cases": "sweep: {grid: {initial.q: &r {from: 0, to: 1, count: 1000}, initial.dq: *r}}",
}


@pytest.mark.parametrize("cause", OVER_THE_LIMIT)
def test_a_config_over_a_limit_is_refused(refusal, cause):
    assert cause in refusal(OVER_THE_LIMIT[cause])


def test_text_in_messages_is_escaped(refusal):
    assert "\x1b" not in refusal('"\\e[31m": 1') + refusal('accuracy: "\\e[31m"')


# An edit is a position in CLEAN, a number of characters to remove there, and a text to insert.
edits = st.tuples(
    st.integers(0, len(CLEAN)), st.integers(0, 3), st.text("\n\t :-,[]{}&*!?'\"#%|<>a1é", max_size=3)
)


@settings(
    derandomize=True, deadline=None, database=None, max_examples=300, suppress_health_check=list(HealthCheck)
)
@given(st.lists(edits, min_size=1, max_size=3))
def test_a_mangled_file_loads_or_is_refused(read, edits):
    text = CLEAN
    for start, removed, inserted in edits:
        text = text[:start] + inserted + text[start + removed :]
    try:
        config = read(text.encode()).config
    except ConfigError as error:
        assert str(error).startswith("run.yaml")
    else:
        assert from_mapping(config.resolved()).config == config
