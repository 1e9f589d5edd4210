"""The list of what a proof trusts, in docs/proofs.md, is just what the checker imports."""

import ast
import re

from places import PACKAGE, ROOT

CHECKER = PACKAGE / "methods" / "proof" / "checker"
OWNERS = r"(problem|initial|data)$"


def imported(path):
    """The modules of the package that a file imports when it runs, also inside a function."""
    tree = ast.parse(path.read_text("utf-8"))
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        assert not getattr(node, "level", 0), f"{path} has a relative import"
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = getattr(node, "module", None)
            for name in [base, *(".".join(filter(None, [base, alias.name])) for alias in node.names)]:
                place = ROOT.joinpath(*str(name).split("."))
                yield from (one for one in (place.with_suffix(".py"), place / "__init__.py") if one.is_file())


def reached():
    """The equations are found by their folder, so they all count."""
    found, waiting = set(), [*CHECKER.glob("*.py"), *PACKAGE.glob("equations/*.py")]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += imported(path)
    return found


def listed():
    page = (ROOT / "docs" / "proofs.md").read_text("utf-8")
    table = page.partition("### The checker and what it imports")[2].partition("\n###")[0]
    found = set()
    for row in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE):
        first, *files = re.findall("`(.*?)`", row)
        places = [PACKAGE / first / name for name in files] or [PACKAGE / first]
        found.update(path for place in places for path in (place.glob("*.py") if place.is_dir() else [place]))
    return found


def test_the_page_lists_what_the_checker_imports_and_nothing_else():
    assert reached() == listed()


def test_no_estimate_is_among_it():
    folders = {path.relative_to(PACKAGE).parts[:2] for path in reached()}
    assert {one for one in folders if one[0] not in ("arithmetic", "equations")} == {
        ("errors.py",),
        ("methods", "problem.py"),
        ("methods", "proof"),
    }


def estimates_called(tree):
    """These members of `Problem` and of its initial data compute in floating point."""
    estimates = {"coordinates", "integrals", "start", "equation", "lax", "is_real", "finest_scale_digits"}
    attributes = [
        node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and node.attr in estimates
    ]
    return [ast.unparse(node) for node in attributes if re.search(OWNERS, ast.unparse(node.value))]


def test_the_checker_calls_no_estimate_through_the_problem():
    for path in CHECKER.glob("*.py"):
        assert estimates_called(ast.parse(path.read_text("utf-8"))) == [], path.name


def test_no_kind_of_initial_data_encloses_itself_by_an_estimate():
    trusted = [
        (path.name, node)
        for path in PACKAGE.glob("methods/initial/*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.FunctionDef) and node.name in ("boxes", "enclose", "monodromy")
    ]
    assert len(trusted) >= 8
    for name, method in trusted:
        assert estimates_called(method) == [] and "self.coordinates" not in ast.unparse(method), name


def test_only_the_checker_makes_balls():
    makers = [
        str(path.relative_to(PACKAGE))
        for path in sorted(PACKAGE.rglob("*.py"))
        if re.search(r"\b(Enclosed|enclosed)\(", path.read_text("utf-8"))
    ]
    # The closed form takes the midpoints as its estimate.
    assert makers == [
        "arithmetic/balls.py",
        "methods/initial/named.py",
        "methods/proof/checker/results.py",
    ]
