"""The source keeps to the layers of docs/architecture.md."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from places import PACKAGE, ROOT, TESTS

TABLE = re.search(
    r"\|---\|---\|\n(.*?)\n\n", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.DOTALL
)[1]
DEPTH = {
    name: depth
    for depth, row in enumerate(TABLE.splitlines())
    for name in re.findall(r"`(\w+)", row.split("|")[1])
}
MODULES = {
    path.relative_to(PACKAGE): ast.parse(path.read_text("utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
    if path.parent != PACKAGE or not path.stem.startswith("__")
}


def layer(path):
    return Path(path.parts[0]).stem


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_the_page_lists_every_layer():
    assert set(map(layer, MODULES)) == set(DEPTH)


def test_imports_go_down_only():
    upward = [
        (str(path), name)
        for path, tree in MODULES.items()
        for name in imports(tree)
        if (target := f"{name}.".split(".")[1]) in DEPTH and name.startswith("painlevecli.")
        if target != layer(path) and DEPTH[target] <= DEPTH[layer(path)]
    ]
    assert upward == []


def modules_imported_by(tree, when_loaded):
    """`when_loaded` leaves out the imports inside functions. Those that only mypy sees never count."""
    statements = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    if when_loaded:
        statements = [node for node in statements if isinstance(node, ast.Import | ast.ImportFrom)]
    names = [name for node in statements for name in imports(node)]
    return {*names, *(name.rpartition(".")[0] for name in names)}


@pytest.mark.parametrize(("folder", "when_loaded"), [("arithmetic", False), (".", True)])
def test_no_modules_import_each_other_in_a_circle(folder, when_loaded):
    graph = {
        ".".join(["painlevecli", *path.with_suffix("").parts]): modules_imported_by(tree, when_loaded)
        for path, tree in MODULES.items()
        if path.is_relative_to(folder)
    }
    assert len(graph) > 10 and any(imported & graph.keys() for imported in graph.values())
    TopologicalSorter(graph).prepare()


def test_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(TESTS) for path in TESTS.rglob("test_*.py")}
    assert [folder for folder in folders if not (PACKAGE / folder).is_dir()] == [Path("formats")]


def test_nothing_above_the_methods_computes():
    """Computing takes a working precision, or one of the kernel's loops."""
    words = re.compile(r"\bworking(_bits)?\b\(|kernel\.(integrate|expand|dormand_prince)\b")
    above = [path for path in MODULES if DEPTH[layer(path)] < DEPTH["methods"]]
    assert [str(path) for path in above if words.search(ast.unparse(MODULES[path]))] == []


@pytest.mark.parametrize("folder", ["solution", "spectral"])
def test_the_checks_and_the_inverse_problem_build_on_the_other_methods(folder):
    names = [
        name
        for path, tree in MODULES.items()
        if path.parts[:2] == ("methods", folder)
        for name in imports(tree)
    ]
    assert names
    assert [name for name in names if re.match(r"painlevecli\.methods\.(checks|inverse)", name)] == []


def test_a_type_has_one_meaning():
    homes = defaultdict(list)
    for path, tree in MODULES.items():
        for node in tree.body:
            target = getattr(node, "target", None) or getattr(node, "targets", [None])[0]
            name = node.name if isinstance(node, ast.ClassDef) else getattr(target, "id", "")
            if re.fullmatch(r"[A-Z][a-z]\w*", name):
                homes[name].append(str(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def imported_names(*paths):
    names = [name for path, tree in MODULES.items() if str(path) in paths for name in imports(tree)]
    assert names
    return names


def test_what_plans_a_route_does_not_integrate():
    names = imported_names("methods/solution/detours.py", "methods/solution/plan.py")
    assert [
        name for name in names if re.search(r"kernel|discs|flow|follow|logarithmic|survey_route", name)
    ] == []


def test_what_finds_roots_knows_nothing_of_routes():
    names = imported_names(*(str(path) for path in MODULES if path.parts[:2] == ("methods", "discs")))
    of_solution = {
        name.rpartition(".")[0] for name in names if name.startswith("painlevecli.methods.solution")
    }
    assert of_solution == {"painlevecli.methods.solution.programs"}
