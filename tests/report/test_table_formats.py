import csv
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from painlevecli.report.formats import render
from painlevecli.report.table import Table, is_number, printable

TEXTS = st.text(st.sampled_from([*"ab1 .=+-@|*_`[]()<>!#$%&\\{}~^,\"'\n\t\x1b\u202e"]), max_size=12)
STYLES = ["table", "markdown", "csv", "json", "latex"]


def everywhere(text):
    return Table(f"T{text}T", ["name", "value"], [[text, "-1.5e-9"]], [text])


@pytest.mark.parametrize("style", STYLES)
@given(TEXTS)
def test_no_control_character_gets_out(style, text):
    assert render([everywhere(text)], style).replace("\n", "").isprintable()


@given(TEXTS)
def test_markdown_shows_text_as_it_is(text):
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(render([everywhere(text)], "markdown"))
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inline for child in children} == {
        "text",
        "strong_open",
        "strong_close",
    }
    shown = ["".join(child.content for child in children) for children in inline]
    plain = printable(text).strip()
    assert shown == [f"T{printable(text)}T", "name", "value", plain, "-1.5e-9", *[plain] * bool(plain)]
    assert not any(token.type.startswith(("list", "heading", "hr")) for token in tokens)


@given(TEXTS)
def test_csv_holds_no_formula_and_keeps_negative_numbers(text):
    _, (name, value) = csv.reader(io.StringIO(render([everywhere(text)], "csv")))
    assert value == "-1.5e-9"
    assert name in (printable(text), "'" + printable(text))
    assert is_number(name) or not name.lstrip().startswith(tuple("=+-@"))


@pytest.mark.parametrize("text", ["1/3", "-0.5+0.3i", "-2i", "-1/3", "1-2", "1:30", "Sept 2", "2-mar"])
def test_csv_holds_nothing_that_a_spreadsheet_would_convert(text):
    assert render([everywhere(text)], "csv").splitlines()[1] == f"'{text},-1.5e-9"


@given(st.text(max_size=12))
def test_latex_is_ascii(text):
    assert render([everywhere(text)], "latex").isascii()


def test_latex_spells_out_what_pdflatex_lacks():
    spelt = r"$\lambda$$\delta$$\sigma$$\Theta$$\surd$$\infty$$^{4}$$_{0}$$^{-}$ Painlev\'{e} {[}U+4E2D{]}"
    assert spelt in render([everywhere("λδσΘ√∞⁴₀⁻ Painlevé 中")], "latex")


@given(TEXTS)
def test_json_keeps_text_exactly(text):
    assert json.loads(render([everywhere(text)], "json"))["tables"][0]["rows"] == [[text, "-1.5e-9"]]


def test_latex():
    rows = [[r"\input{x} & 5%_$#", "-1.5e-9"], ["[a]~^", "0.5-2e-3i"]]
    text = render([Table("η", ["name", "value"], rows)], "latex")
    assert r"\textbackslash{}input\{x\} \& 5\%\_\$\# & $-1.5\times10^{-9}$ \\" in text
    assert r"{[}a{]}\textasciitilde{}\textasciicircum{} & $0.5-2\times10^{-3}\,i$ \\" in text
    assert r"\caption{$\eta$}" in text
    assert r"\begin{tabular}{lr}" in text


def test_a_long_latex_table_is_a_float_for_each_page():
    text = render([Table("Long", ["n"], [[str(n)] for n in range(100)], ["A note."])], "latex")
    floats = text.split(r"\begin{table}")[1:]
    assert [one.count(r" \\") for one in floats] == [29, 29, 29, 17]
    assert [f"${n}$ \\\\" for n in range(100)] == [line for line in text.splitlines() if line.startswith("$")]
    assert ["(continued)" in one for one in floats] == [False, True, True, True]
    assert ["A note." in one for one in floats] == [False, False, False, True]
    assert r"\begin{tabular}{p{0.9\linewidth}}" in render(
        [Table("", ["caveat"], [["Some words. " * 9]])], "latex"
    )


def test_markup_stays_text_on_a_terminal():
    assert "[bold]x[/bold] :smile:" in render([everywhere("[bold]x[/bold] :smile:")])


@given(st.lists(st.tuples(st.integers(1, 120), st.booleans()), min_size=1, max_size=14))
def test_a_terminal_table_fits_and_cuts_no_number(shapes):
    parts = [
        [f"-{k}.{'7' * digits}", *[f"+{k}.{'3' * digits}i"] * both] for k, (digits, both) in enumerate(shapes)
    ]
    row = ["x", *map("".join, parts), "a sentence that is long enough to be wrapped " * 3]
    text = render([Table("title " * 30, [f"c{k}" for k in range(len(row))], [row], ["note " * 40])])
    assert all(part in text for number in parts for part in number)
    assert text.count("wrapped") == 3
    assert all(len(line) <= 80 or len(line.split()) == 1 for line in text.splitlines())


def test_columns_without_a_value_are_dropped():
    table = Table.of_records("", [{"a": "1", "b": ""}, {"c": "2"}])
    assert (table.columns, table.rows) == (["a", "c"], [["1", ""], ["", "2"]])
