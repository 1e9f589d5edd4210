"""`plc plot`, `plc report` and `plc identities`, as they are typed."""

import json
from html.parser import HTMLParser
from pathlib import Path

import pytest
from typer.testing import CliRunner

from painlevecli import equations
from painlevecli.cli.app import app
from painlevecli.equations import EQUATIONS

MARKUP = '<script>alert("x")</script> $\\oops$'
SMALL = {
    "title": MARKUP,
    "equation": {"kind": "pii", "alpha": 0},
    "initial": {"x": -1, "q": 0.2, "dq": 0.1},
    "path": {"points": [-2]},
    "accuracy": "1e-6",
}
ON_A_POLE = {"name": MARKUP, "equation.alpha": 1, "initial.q": 1, "initial.dq": 1, "path.points": [0]}
DEPENDENT = {"equation": {"kind": "piv", "alpha": 0, "beta": -2}, "initial": {"x": -1, "q": 2, "dq": -2}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.yaml").write_text(json.dumps(SMALL))
    Path("dependent.yaml").write_text(json.dumps(SMALL | DEPENDENT))
    Path("sweep.yaml").write_text(json.dumps(SMALL | {"sweep": {"cases": [{}, ON_A_POLE]}}))


def plc(line, code=0):
    result = CliRunner().invoke(app, line.split())
    assert result.exit_code == code, result.output
    return result


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_plot_draws_all_that_the_run_allows_and_then_one_kind():
    written = plc("plot small.yaml --jobs 1").stdout.split()
    assert written == [f"runs/small-{kind}.png" for kind in ("background", "paths", "errors", "work")]
    assert all(Path(name).read_bytes().startswith(b"\x89PNG") for name in written)
    plc("plot runs/small.h5 --kind work --out new/one.pdf")
    assert Path("new/one.pdf").read_bytes().startswith(b"%PDF")
    plc("plot runs/small.h5 --kind paths --format svg --out other")
    assert "<svg" in Path("other/small-paths.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot runs/small.h5 --kind paths", "needs the basis stage"),
        ("plot runs/small.h5 --kind background --kind transition", "It allows: background"),
        ("plot runs/small.h5 --kind sweep", "needs a sweep"),
        ("plot runs/small.h5 --out a.png --format pdf", "contradicts"),
        ("plot runs/small.h5 --out a.png --kind work --kind paths", "takes one picture"),
        ("plot runs/small.h5 --out small.yaml", "neither"),
        ("plot runs/small.h5 --out small.yaml/a.png", "Cannot write"),
        ("plot runs/small.h5 --set accuracy=1e-9", "needs a config"),
        ("report runs/small.h5 --out runs/small.h5", "ends in .html"),
    ],
)
def test_a_bad_call_is_explained_and_changes_nothing(line, message):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    plc("background small.yaml --jobs 1")
    before = files()
    assert message in plc(line, 2).output
    assert files() == before


def test_a_failed_run_is_drawn_as_far_as_it_holds():
    assert "runs/dependent-background.png" in plc("plot dependent.yaml --jobs 1", 3).stdout
    plc("report runs/dependent.h5", 3)
    assert "Failed or missed" in Page("runs/dependent.html").text


def test_the_page_is_whole_and_inert():
    plc("report small.yaml --jobs 1 --set budget.target=1e-5")
    page = Page("runs/small.html")
    assert "script" not in page.tags and page.tags.count("img") == 4
    assert all(link.startswith(("#", "data:image/png")) for link in page.links)
    assert all(text in page.text for text in (MARKUP, "Error budget", "SHA-256", "budget.target=1e-5"))
    assert "Failed or missed" not in page.text


def test_a_sweep_shows_its_failed_case():
    assert "1 of 2 cases failed" in plc("report sweep.yaml --jobs 1", 3).output
    page = Page("runs/sweep.html")
    assert f"case {MARKUP}: " in page.text and "script" not in page.tags and page.tags.count("img") == 2
    assert plc("plot runs/sweep.h5", 3).stdout.startswith("runs/sweep-sweep.png")
    assert "a single case" in plc("plot runs/sweep.h5 --kind work", 3).output


def test_identities_exits_with_3_on_a_wrong_sign(monkeypatch):
    monkeypatch.setattr(equations, "EQUATIONS", {"pii": EQUATIONS["pii"]})
    assert "FAILED" not in plc("identities").stdout
    monkeypatch.setattr(EQUATIONS["pii"], "potential", lambda self, x, state: 6 * state[0] ** 2 - x)
    result = plc("identities", 3)
    assert "FAILED" in result.stdout and "`potential` leaves -2*x" in result.output
