"""The verdicts, the command and the page in docs."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from painlevecli.cli.app import app
from painlevecli.paper import experiments
from painlevecli.paper.comparison import tables, unexplained
from painlevecli.paper.verdicts import AGREES, EXPLAINED, MISSED, Entry, published
from painlevecli.report.formats import render

PAGE = Path(__file__).parents[2] / "docs" / "paper.md"


@pytest.mark.parametrize(
    ("value", "rule", "inside", "outside"),
    [
        ("17", "exact", [17], [16, 17.001]),
        ("-1.6227", "last digit", [-1.62279, -1.62261], [-1.6229, 1.6227]),
        ("1.54e9", "last digit", [1.549e9], [1.56e9]),
        ("2.0e-9", "5%", [2.09e-9, 1.91e-9], [2.11e-9, 1.89e-9, 0]),
        ("2e-9", "factor 4", [7.9e-9, 5.1e-10], [8.1e-9, 4.9e-10, 0, -2e-9]),
        ("1.47e-29", "at most", [0, 1.479e-29], [1.49e-29, float("nan")]),
    ],
)
def test_each_rule_has_an_edge(value, rule, inside, outside):
    assert {Entry("x", computed, value, rule).verdict() for computed in inside} == {AGREES}
    assert {Entry("x", computed, value, rule).verdict() for computed in outside} == {MISSED}


def test_an_explanation_covers_only_its_own_size_of_miss():
    verdicts = [Entry("x", computed, "1", "2%", "monitor order").verdict() for computed in (1, 2, 11)]
    assert verdicts == [AGREES, EXPLAINED, MISSED]


def test_a_timing_has_no_verdict():
    assert Entry("x", 1e3, "1", "timing").verdict() == ""


def test_every_miss_is_explained(comparison):
    assert unexplained(comparison) == []


def test_no_allowance_is_left_for_a_miss_that_does_not_occur(comparison):
    allowed = [entry for rows in comparison.values() for entry in rows if entry.explanation]
    assert [entry.label for entry in allowed if entry.verdict() == AGREES] == []
    assert {entry.explanation for entry in allowed} == set(published()["explanations"])


def test_the_page_lists_every_published_value_and_explanation(comparison):
    """Computed values are not held to the page: their last digits may depend on the platform."""
    page = PAGE.read_text("utf-8")
    for line in render(tables(comparison, timings=False)[:-1], "markdown").splitlines():
        assert " | ".join(line.split(" | ")[:2]) in page
    for entry in (entry for rows in comparison.values() for entry in rows if entry.verdict() == EXPLAINED):
        assert f"\n{entry.explanation}: " in page


def test_the_command_prints_every_table_and_draws_the_figures(runs, paper_folder, paper_lock):
    with paper_lock():
        result = CliRunner().invoke(app, ["paper", "--out", str(paper_folder), "--format", "json"])
    assert result.exit_code == 0, result.output
    assert result.stderr.count("computed in") == 1  # the case that is meant to fail is tried again
    titles = [table["title"] for table in json.loads(result.stdout)["tables"]]
    assert [title[:7] for title in titles if title.startswith("Table")] == [f"Table {n}" for n in range(1, 7)]
    for name in ("figure1-pii", "figure1-piv", "figure2", "figure3"):
        assert (paper_folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert "seconds" not in (paper_folder / "comparison.md").read_text("utf-8")


def test_an_unexplained_miss_is_exit_code_3(runs, tmp_path, monkeypatch):
    monkeypatch.setattr(experiments, "run_all", lambda *arguments: runs)
    monkeypatch.setitem(published()["sections"]["transition_text"]["rows"], "maxima", ["18", "exact"])
    result = CliRunner().invoke(app, ["paper", "--out", str(tmp_path)])
    assert result.exit_code == 3
    assert "maxima is 17, and the paper has 18" in result.stderr
    assert max(map(len, result.stdout.splitlines())) <= 80


def test_a_file_as_the_folder_is_refused(tmp_path):
    (tmp_path / "file").write_text("kept")
    result = CliRunner().invoke(app, ["paper", "--out", str(tmp_path / "file")])
    assert result.exit_code == 2 and "takes a folder" in result.stderr
