"""The checker can fail: a corrupted proposal is rejected, or its ball still holds the truth."""

import ast
import math
from fractions import Fraction
from itertools import chain
from pathlib import Path

import gmpy2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decimals import reference
from painlevecli.arithmetic.balls import acb, arb, enclosed, in_balls, to_box
from painlevecli.arithmetic.enclosed import printed
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import log10
from painlevecli.config import from_mapping
from painlevecli.experiment.initial import problem_of
from painlevecli.methods.proof import checker
from painlevecli.methods.proof.attempts import Square, Walker, given_boxes, monodromy_of
from painlevecli.methods.proof.checker import Unproved
from painlevecli.methods.proof.checker.models import Model, acb_poly
from painlevecli.methods.proof.checker.tubes import Held, tubes_along
from painlevecli.methods.proof.spectral_proposals import SpectralProposer
from painlevecli.methods.settings import Settings

REGULAR, PIV = reference("pii_regular"), reference("piv_rapid_growth")
LINEAR = {
    "equation": {"kind": "piv", "alpha": 0, "beta": "-2/9"},
    "initial": {"x": -1, "q": "2/3", "dq": "-2/3"},
}


@pytest.fixture(autouse=True)
def balls():
    with in_balls(45):
        yield


def problem(tree):
    return problem_of(from_mapping({"path": {"points": [7]}} | tree).config)


def start(tree, aim=30):
    walker = Walker.of(own := problem(tree), Settings.aiming_at(aim))
    return walker, Held.start(walker.equation, to_box(own.origin), given_boxes(own, aim))


def follow(walker, held, end, proposals):
    *_, last = tubes_along(walker.equation, held, acb(end), proposals)
    return last.at(acb(end))


def holds(boxes, known):
    """The reference is good to 1e-40."""
    return all(
        box.overlaps(acb(arb(re, 1e-39), arb(im, 1e-39))) for box, (re, im) in zip(boxes, known, strict=True)
    )


def verdict(walker, held, proposals):
    """At x = -4 of the regular problem."""
    known = REGULAR["points"][2]
    try:
        found = follow(walker, held, -4, proposals)
    except Unproved:
        return "rejected"
    assert holds(found.coordinates(), known["state"])
    assert all(map(holds, found.matrix(walker.equation), known["F"]))
    return log10(enclosed(found.matrix(walker.equation)).relative_radius())


def spoiled(polynomial, degree, log2_size):
    re = list(polynomial.re)
    re[degree] += 2 ** (log2_size - polynomial.exponent)
    return polynomial._replace(re=re)


def test_honest_pieces_give_narrow_balls():
    walker, held = start(REGULAR["problem"])
    assert verdict(walker, held, walker.proposer.along(held, acb(-4))) < -27


@pytest.mark.parametrize("part", ["coordinates", "frame"])
@pytest.mark.parametrize("degree", [0, 1, 7, -1])
@pytest.mark.parametrize("log2_size", [-70, -20, 1])
def test_a_corrupted_coefficient(part, degree, log2_size):
    walker, held = start(REGULAR["problem"])
    pieces = list(walker.proposer.along(held, acb(-4)))
    first, *rest = getattr(pieces[1], part)
    pieces[1] = pieces[1]._replace(**{part: [spoiled(first, degree, log2_size), *rest]})
    found = verdict(walker, held, pieces)
    assert found == "rejected" if log2_size > 0 else found > log2_size * math.log10(2) - 3


@pytest.mark.parametrize("shift", [Fraction(1, 10**15), Fraction(1, 20), Fraction(-1)])
def test_a_corrupted_end_of_a_step(shift):
    walker, held = start(REGULAR["problem"])
    pieces = list(walker.proposer.along(held, acb(-4)))
    pieces[0] = pieces[0]._replace(until=pieces[0].until + shift)
    found = verdict(walker, held, pieces)
    assert found == "rejected" or found > -17
    assert verdict(walker, held, list(walker.proposer.along(held, acb(-4)))[:-1]) == "rejected"


@pytest.mark.parametrize(
    ("section", "key", "value"), [("initial", "q", "0.2000000001"), ("equation", "alpha", "1e-12")]
)
def test_pieces_for_another_input(section, key, value):
    walker, held = start(REGULAR["problem"])
    other, from_there = start(REGULAR["problem"] | {section: REGULAR["problem"][section] | {key: value}})
    assert -13 < verdict(walker, held, other.proposer.along(from_there, acb(-4))) < -5


def test_pieces_from_the_other_side_of_a_singularity():
    """q = -2x/3 has F11(1) = i above its zero, and -i below it."""
    walker, first = start(LINEAR)
    pieces = {}
    for side in (1j, -1j):
        pieces[side] = [list(walker.proposer.along(first, acb(side)))]
        held = follow(walker, first, side, pieces[side][0])
        pieces[side].append(list(walker.proposer.along(held, acb(1))))
        assert follow(walker, held, 1, pieces[side][1]).matrix(walker.equation)[0][0].contains(acb(side))
    with pytest.raises(Unproved):
        follow(walker, first, 1j, pieces[-1j][0])
    with pytest.raises(Unproved):
        follow(walker, follow(walker, first, 1j, pieces[1j][0]), 1, pieces[-1j][1])


def test_a_square_must_hold_one_pole_in_its_middle():
    walker, held = start(
        {"equation": {"kind": "pii", "alpha": 1}, "initial": {"x": 1, "solution": "rational"}}, 20
    )
    assert walker.singularity(held, Square("pole", 0, gmpy2.mpc(0.001), gmpy2.mpc(0.5))).contains(0)
    for centre, corner, cause in ((2, 1.5, "exactly one"), (0.2, 0.8, "middle")):
        with pytest.raises(Unproved, match=cause):
            walker.singularity(held, Square("pole", 0, gmpy2.mpc(centre), gmpy2.mpc(corner)))


def monodromy(change):
    own = problem(PIV["problem"])
    proposer = SpectralProposer(own, 20)
    change(proposer)
    found = monodromy_of(own, given_boxes(own, 45), proposer)
    assert holds([one.value for one in found], PIV["monodromy"])
    assert all(holds([one.first, one.second], row) for one, row in zip(found, PIV["J0"], strict=True))
    return log10(enclosed([[one.first for one in found]]).relative_radius())


@pytest.mark.parametrize("part", range(3))
def test_a_corrupted_formal_series(part):
    def change(proposer):
        ray = proposer.ray
        proposer.ray = lambda n: (
            ray(n)[0],
            [spoiled(one, 9, -40) if k == part else one for k, one in enumerate(ray(n)[1])],
        )

    assert monodromy(lambda proposer: None) < -13
    assert monodromy(change) > -12


@pytest.mark.parametrize("entry", [0, 6, 11])
def test_a_corrupted_spectral_piece(entry):
    def change(proposer):
        chord = proposer.chord
        proposer.chord = lambda *ends: (
            (until, [spoiled(one, 3, -45) if k == entry else one for k, one in enumerate(piece)])
            for until, piece in chord(*ends)
        )

    assert monodromy(change) > -12


def test_paths_on_the_wrong_sheet_or_ray_are_rejected():
    def once_round(proposer):
        paths = proposer.paths
        proposer.paths = lambda n: [
            (own := paths(n))[0] + [own[0][-1] * 1j**k for k in (1, 2, 3, 0)],
            *own[1:],
        ]

    def next_but_one(proposer):
        ray = proposer.ray
        proposer.ray = lambda n: ray(n + 2)

    for change, cause in ((once_round, "sheets"), (next_but_one, "off its ray")):
        with pytest.raises(Unproved, match=cause):
            monodromy(change)


def test_the_four_line_problem_loses_fewer_than_eight_digits_on_the_way_to_minus_100():
    walker, held = start(REGULAR["problem"], 36)
    found = follow(walker, held, -100, walker.proposer.along(held, acb(-100)))
    assert all(
        enclosed(rows).relative_radius() < 1e-28
        for rows in ([found.coordinates()], found.matrix(walker.equation))
    )


SMALL = st.complex_numbers(max_magnitude=1, allow_subnormal=False).map(
    lambda z: f"{z.real:.2f}{z.imag:+.2f}i"
)


@settings(max_examples=25)
@given(st.sampled_from(["pii", "piv"]), SMALL, SMALL, SMALL, SMALL)
def test_a_loose_proof_holds_a_tight_one(kind, parameter, q, slope, end):
    """At the loose tolerance the errors are real, and so are the bounds' second-order terms."""
    equation = {"alpha": parameter} if kind == "pii" else {"theta0": parameter, "theta_inf": "0.2"}
    tree = {
        "equation": {"kind": kind} | equation,
        "initial": {"x": 0, "q": parse_number(q) / 3 + 1, "dq": slope},
    }
    x, found = complex(parse_number(end)) / 2 + 0.6j, []
    for aim in (25, 5):
        walker, held = start(tree, aim)
        try:
            at = follow(walker, held, x, walker.proposer.along(held, acb(x)))
        except Unproved:
            return
        found.append([*at.coordinates(), *chain(*at.matrix(walker.equation))])
    assert all(loose.contains(tight) for tight, loose in zip(*found, strict=True))


@given(
    st.lists(st.complex_numbers(max_magnitude=0.1), min_size=1, max_size=9),
    st.floats(0, 2),
    st.integers(2, 6),
)
def test_models_enclose_products_and_quotients(terms, turn, length):
    polynomial, t = acb_poly([3, *terms]), acb(turn).exp_pi_i()
    model, value = Model(polynomial, length), polynomial(t)
    assert (model * model * model)(t).overlaps(value**3)
    assert (2 / model)(t).overlaps(2 / value)
    assert model.range().overlaps(value) and not abs(value) > model.bound()


@given(st.complex_numbers(max_magnitude=1e40), st.floats(0, 1e30), st.none() | st.integers(-60, 40))
def test_printing_only_widens(middle, radius, place):
    re, im, wider = map(Fraction, printed(gmpy2.mpc(middle, 53), gmpy2.mpfr(radius, 53), place))
    assert wider >= radius
    assert (Exact(re, im) - Exact.of(middle)).norm() <= (wider - Fraction(radius)) ** 2


def test_the_checker_imports_only_arithmetic_and_the_equations():
    trees = (ast.parse(path.read_text("utf-8")) for path in Path(checker.__file__).parent.glob("*.py"))
    modules = {node.module for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    allowed = ("painlevecli.arithmetic", "painlevecli.equations", checker.__name__)
    assert [name for name in modules if name.startswith("painlevecli") and not name.startswith(allowed)] == []
