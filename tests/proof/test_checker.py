"""The checker can fail: a corrupted proposal is rejected, or its ball still holds the truth."""

import math
from fractions import Fraction
from itertools import chain

import gmpy2
import pytest
from flint import acb, arb
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from decimals import reference
from painlevecli.arithmetic.balls import BallFunctions, enclosed, in_balls
from painlevecli.arithmetic.enclosed import printed
from painlevecli.arithmetic.evaluation import to_box
from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import log10
from painlevecli.config import from_mapping
from painlevecli.methods.proof.checker import Unproved
from painlevecli.methods.proof.checker.columns import monodromy_at
from painlevecli.methods.proof.checker.counters import movable_counters
from painlevecli.methods.proof.checker.models import Model, acb_poly
from painlevecli.methods.proof.checker.poles import singular_points
from painlevecli.methods.proof.checker.starts import start_from_boxes
from painlevecli.methods.proof.checker.tubes import tubes_along
from painlevecli.methods.proof.checker.walking import Walker, equation_in_balls
from painlevecli.methods.proof.proposals import Proposer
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
    return from_mapping({"path": {"points": [7]}} | tree).config.problem()


def start(tree, aim=30):
    own = problem(tree)
    walker = Walker(own, Proposer(own, Settings.aiming_at(aim)))
    return walker, walker.start(to_box(own.origin), start_from_boxes(own, own.initial.boxes(own)).coordinates)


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
    assert verdict(walker, held, walker.pieces.along(held, acb(-4))) < -27


@pytest.mark.parametrize("part", ["coordinates", "frame"])
@pytest.mark.parametrize("degree", [0, 1, 7, -1])
@pytest.mark.parametrize("log2_size", [-70, -20, 1])
def test_a_corrupted_coefficient(part, degree, log2_size):
    walker, held = start(REGULAR["problem"])
    pieces = list(walker.pieces.along(held, acb(-4)))
    first, *rest = getattr(pieces[1], part)
    pieces[1] = pieces[1]._replace(**{part: [spoiled(first, degree, log2_size), *rest]})
    found = verdict(walker, held, pieces)
    if log2_size > 0:
        assert found == "rejected"
    else:  # a small fault is accepted, and widens the ball by about its size
        assert found != "rejected" and -3 < found - log2_size * math.log10(2) < 6


@pytest.mark.parametrize(
    ("shift", "is_rejected"), [(Fraction(1, 10**15), False), (Fraction(1, 20), True), (Fraction(-1), True)]
)
def test_a_corrupted_end_of_a_step(shift, is_rejected):
    walker, held = start(REGULAR["problem"])
    pieces = list(walker.pieces.along(held, acb(-4)))
    pieces[0] = pieces[0]._replace(until=pieces[0].until + shift)
    found = verdict(walker, held, pieces)
    assert found == "rejected" if is_rejected else -17 < found < -8
    assert verdict(walker, held, list(walker.pieces.along(held, acb(-4)))[:-1]) == "rejected"


@pytest.mark.parametrize(
    ("section", "key", "value"), [("initial", "q", "0.2000000001"), ("equation", "alpha", "1e-12")]
)
def test_pieces_for_another_input(section, key, value):
    walker, held = start(REGULAR["problem"])
    other, from_there = start(REGULAR["problem"] | {section: REGULAR["problem"][section] | {key: value}})
    assert -13 < verdict(walker, held, other.pieces.along(from_there, acb(-4))) < -5


def test_pieces_from_the_other_side_of_a_singularity():
    """q = -2x/3 has F11(1) = i above its zero, and -i below it."""
    walker, first = start(LINEAR)
    pieces = {}
    for side in (1j, -1j):
        pieces[side] = [list(walker.pieces.along(first, acb(side)))]
        held = follow(walker, first, side, pieces[side][0])
        pieces[side].append(list(walker.pieces.along(held, acb(1))))
        assert follow(walker, held, 1, pieces[side][1]).matrix(walker.equation)[0][0].contains(acb(side))
    with pytest.raises(Unproved):
        follow(walker, first, 1j, pieces[-1j][0])
    with pytest.raises(Unproved):
        follow(walker, follow(walker, first, 1j, pieces[1j][0]), 1, pieces[-1j][1])


def test_a_square_gives_just_the_poles_that_it_holds():
    """At alpha = 2 the rational solution has its poles at 0 and at the cube roots of -4."""
    tree = {"equation": {"kind": "pii", "alpha": 2}, "initial": {"x": 1, "solution": "rational"}}
    walker, held = start(tree, 20)

    def found(centre):
        return singular_points(walker, held, acb(centre), movable_counters(walker.equation))

    assert found(1.5) == []
    (one,) = found(0.2)
    assert one.alone and one.box.contains(0) and one.box.rad() < 1e-15
    pair = found(-0.75)
    assert [one.alone for one in pair] == [True, True]
    for pole in (acb(0), -acb(4).root(3)):
        assert [one.box.overlaps(pole) for one in pair].count(True) == 1


def test_three_poles_in_a_square_share_one_box():
    tree = {"equation": {"kind": "pii", "alpha": 2}, "initial": {"x": "3.1", "solution": "rational"}}
    walker, held = start(tree, 20)
    (cluster,) = singular_points(walker, held, acb(1), movable_counters(walker.equation))
    assert not cluster.alone
    assert all(cluster.box.contains(pole) for pole in (acb(0), acb(-4).root(3), acb(-4).root(3).conjugate()))


@given(st.floats(-3, -0.1), st.floats(-0.01, 0.01), st.floats(0, 0.02), st.sampled_from([-1, 0, 1]))
def test_the_logarithm_of_a_box_holds_every_principal_value(re, im, radius, corner):
    box = acb(re, arb(im, radius))
    assert BallFunctions.log(box).overlaps(acb(re, arb(im) + corner * arb(radius)).mid().log())


def monodromy(change):
    own = problem(PIV["problem"])
    proposer = SpectralProposer(own, 20)
    change(proposer)
    found = monodromy_at(
        equation_in_balls(own),
        to_box(own.origin),
        start_from_boxes(own, own.initial.boxes(own)).coordinates,
        proposer,
    )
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
    assert -12 < monodromy(change) < 0


@pytest.mark.parametrize("entry", [0, 6, 11])
def test_a_corrupted_spectral_piece(entry):
    def change(proposer):
        chord = proposer.chord
        proposer.chord = lambda *ends: (
            (until, [spoiled(one, 3, -45) if k == entry else one for k, one in enumerate(piece)])
            for until, piece in chord(*ends)
        )

    assert -12 < monodromy(change) < 0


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
    found = follow(walker, held, -100, walker.pieces.along(held, acb(-100)))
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
            at = follow(walker, held, x, walker.pieces.along(held, acb(x)))
        except Unproved:
            reject()  # a checker that rejects most examples fails the test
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
