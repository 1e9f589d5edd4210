"""The proofs hold, and fail for any one wrong sign in a declaration."""

import ast
import inspect
import sys
import textwrap

import pytest

from painlevecli.equations import EQUATIONS
from painlevecli.methods.checks.identities import columns, prove
from painlevecli.methods.spectral import formal
from painlevecli.paper.statements import STATEMENTS

# The declarations about the monodromy are not proved; the numerical tests cover them.
PROVED = {
    *(
        "__init__",
        "initial_coordinates",
        "asymptotic_start",
        "complete",
        "with_reciprocals",
        "state_identities",
        "landmarks",
    ),
    *(
        "flow",
        "potential",
        "tangent",
        "locator",
        "standard",
        "lax_a",
        "lax_b",
        "phase",
        "integrands",
        "integrand_scales",
    ),
}
PRODUCTS = (ast.Mult, ast.Div)


def failures(equation):
    return (proof.name for proof in prove(equation, *STATEMENTS[equation.kind]) if not proof.holds)


def sign_errors(function):
    """The function again, once for each sum, difference and minus sign in it, and for each product it returns."""
    source = textwrap.dedent(inspect.getsource(function)).replace("super()", "super(OWNER, self)")
    for position in range(len(list(ast.walk(ast.parse(source))))):
        tree = ast.parse(source)
        node = list(ast.walk(tree))[position]
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            if ast.unparse(node.right) == "0j":
                continue
            node.op = ast.Sub() if isinstance(node.op, ast.Add) else ast.Add()
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            node.operand = ast.UnaryOp(ast.USub(), node.operand)
        elif isinstance(node, ast.Tuple | ast.List) and (found := products_in(node)):
            found[0].right = ast.UnaryOp(ast.USub(), found[0].right)
        else:
            continue
        yield ast.unparse(node), compile(ast.fix_missing_locations(tree), "<wrong sign>", "exec")


def products_in(node):
    return [entry for entry in node.elts if isinstance(entry, ast.BinOp) and isinstance(entry.op, PRODUCTS)]


DECLARATIONS = [
    (kind, name)
    for kind in STATEMENTS
    for name, member in vars(EQUATIONS[kind]).items()
    if name in PROVED and any(sign_errors(member))
]


@pytest.mark.parametrize("kind", STATEMENTS)
def test_every_identity_holds(kind):
    proofs = list(prove(EQUATIONS[kind], *STATEMENTS[kind]))
    assert [proof for proof in proofs if not proof.holds] == []
    assert {"zero curvature", "kernel identity", "scalar equation", "formal series"} <= {
        p.name for p in proofs
    }


@pytest.mark.parametrize(("kind", "name"), DECLARATIONS)
def test_any_wrong_sign_in_a_declaration_fails(kind, name):
    equation = EQUATIONS[kind]
    unnoticed = []
    for change, code in sign_errors(getattr(equation, name)):
        scope = vars(sys.modules[equation.__module__]) | {"OWNER": equation}
        exec(code, scope)
        if not any(failures(type("Wrong", (equation,), {name: scope[name]}))):
            unnoticed.append(change)
    assert unnoticed == []


@pytest.mark.parametrize(
    ("kind", "change", "failure"),
    [
        ("piv", {"half_turn_symmetric": True}, "half turn"),
        ("piv", {"first_leading": 0}, "rays"),
        ("pii", {"first_angle": -EQUATIONS["pii"].first_angle}, "rays"),
        ("pii", {"potential": lambda self, x, state: x - 6 * state[0] ** 2}, "linearization"),
        ("pii", {"integrand_scales": lambda self, state: (1, -1, 1)}, "kernel slope"),
        ("pii", {"integrand_scales": lambda self, state: (1, 1, -1)}, "kernel identity"),
        ("pii", {"lax_b": lambda self, lam, x, state: (1j * lam, state[0], state[0])}, "zero curvature"),
    ],
)
def test_a_fault_is_named_by_its_identity(kind, change, failure):
    assert failure in failures(type("Wrong", (EQUATIONS[kind],), change))


def test_a_constant_rounded_to_a_double_fails():
    def phase(self, lam, x):
        return -1j * lam * (4 / 3 * lam * lam + x)

    assert "phase" in failures(type("Rounded", (EQUATIONS["pii"],), {"phase": phase}))


@pytest.mark.parametrize("part", formal.Recurrence._fields)
def test_a_wrong_sign_in_the_recurrence_fails(part, monkeypatch):
    def wrong(*arguments):
        rule = formal.recurrence(*arguments)
        return rule._replace(**{part: -getattr(rule, part)})

    monkeypatch.setattr(columns, "recurrence", wrong)
    assert "formal series" in failures(EQUATIONS["pii"])
