"""The checker can fail: a corrupted proposal is rejected, or its ball still holds the truth.

A piece is the proposed polynomials for one disc, and an aim is the number of digits of their tolerance. The lemmas are
those of docs/proofs.md.
"""

import math
from fractions import Fraction
from itertools import chain

import gmpy2
import pytest
from flint import acb, acb_poly, arb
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
from painlevecli.methods.proof.checker.legs import LegIntegrator, equation_in_balls
from painlevecli.methods.proof.checker.models import Model
from painlevecli.methods.proof.checker.poles import singular_points
from painlevecli.methods.proof.checker.starts import start_from_boxes
from painlevecli.methods.proof.checker.tubes import tubes_along
from painlevecli.methods.proof.proposals import PieceProposer
from painlevecli.methods.proof.spectral_proposals import SpectralProposer
from painlevecli.methods.settings import Settings

REGULAR = reference("pii_regular")
PIV = reference("piv_rapid_growth")
# This solution of PIV is q = -2x/3.
LINEAR = {
    "equation": {"kind": "piv", "alpha": 0, "beta": "-2/9"},
    "initial": {"x": -1, "q": "2/3", "dq": "-2/3"},
}


@pytest.fixture(autouse=True)
def balls():
    with in_balls(45):
        yield


def problem_of(tree):
    """Return the problem of a config that lacks a path."""
    return from_mapping({"path": {"points": [7]}} | tree).config.problem()


def initial_boxes(problem):
    return start_from_boxes(problem, problem.initial.boxes(problem)).coordinates


def start(tree, aim=30):
    """Return an integrator for a config's problem, and the enclosure at its initial point."""
    problem = problem_of(tree)
    integrator = LegIntegrator(problem, PieceProposer(problem, Settings.aiming_at(aim)))
    return integrator, integrator.start(to_box(problem.origin), initial_boxes(problem))


def honest_pieces(integrator, enclosure, end):
    return list(integrator.pieces.along(enclosure, acb(end)))


def follow(integrator, enclosure, end, pieces):
    """Return the enclosure at `end` that the checker proves with these pieces."""
    *_, last_tube = tubes_along(integrator.equation, enclosure, acb(end), pieces)
    return last_tube.at(acb(end))


def agree(boxes, reference_values):
    """Return whether each box meets its reference value, which is good to 1e-40."""
    known = [acb(arb(re, 1e-39), arb(im, 1e-39)) for re, im in reference_values]
    return all(box.overlaps(value) for box, value in zip(boxes, known, strict=True))


def verdict(integrator, enclosure, pieces):
    """Check pieces that lead to x = -4 in the regular problem, and assert that any balls hold the reference values.

    Return "rejected", or else log10 of the relative radius of F.
    """
    known = REGULAR["points"][2]
    try:
        at_end = follow(integrator, enclosure, -4, pieces)
    except Unproved:
        return "rejected"
    F = at_end.fundamental_matrix(integrator.equation)
    assert agree(at_end.coordinates(), known["state"])
    assert all(map(agree, F, known["F"]))
    return log10(enclosed(F).relative_radius())


def corrupted(polynomial, degree, log2_size):
    """Return the polynomial with 2^log2_size added to its coefficient of this degree."""
    re = list(polynomial.re)
    re[degree] += 2 ** (log2_size - polynomial.exponent)
    return polynomial._replace(re=re)


def with_one_corrupted(polynomials, index, degree, log2_size):
    """Return a copy of the polynomials, in which the one with this index is corrupted."""
    copy = list(polynomials)
    copy[index] = corrupted(copy[index], degree, log2_size)
    return copy


def test_honest_pieces_give_narrow_balls():
    integrator, enclosure = start(REGULAR["problem"])
    assert verdict(integrator, enclosure, honest_pieces(integrator, enclosure, -4)) < -27


@pytest.mark.parametrize("part", ["coordinates", "frame"])
@pytest.mark.parametrize("degree", [0, 1, 7, -1])
@pytest.mark.parametrize("log2_size", [-70, -20, 1])
def test_a_corrupted_coefficient(part, degree, log2_size):
    integrator, enclosure = start(REGULAR["problem"])
    pieces = honest_pieces(integrator, enclosure, -4)
    changed = with_one_corrupted(getattr(pieces[1], part), 0, degree, log2_size)
    pieces[1] = pieces[1]._replace(**{part: changed})
    outcome = verdict(integrator, enclosure, pieces)
    if log2_size > 0:
        assert outcome == "rejected"
    else:
        # A small fault is accepted, and widens the ball by about its size.
        assert outcome != "rejected" and -3 < outcome - log2_size * math.log10(2) < 6


@pytest.mark.parametrize(
    ("shift", "is_rejected"), [(Fraction(1, 10**15), False), (Fraction(1, 20), True), (Fraction(-1), True)]
)
def test_a_corrupted_end_of_a_step(shift, is_rejected):
    integrator, enclosure = start(REGULAR["problem"])
    pieces = honest_pieces(integrator, enclosure, -4)
    pieces[0] = pieces[0]._replace(until=pieces[0].until + shift)
    outcome = verdict(integrator, enclosure, pieces)
    if is_rejected:
        assert outcome == "rejected"
    else:
        assert -17 < outcome < -8
    assert verdict(integrator, enclosure, honest_pieces(integrator, enclosure, -4)[:-1]) == "rejected"


@pytest.mark.parametrize(
    ("section", "key", "value"), [("initial", "q", "0.2000000001"), ("equation", "alpha", "1e-12")]
)
def test_pieces_for_another_input(section, key, value):
    integrator, enclosure = start(REGULAR["problem"])
    other, other_start = start(REGULAR["problem"] | {section: REGULAR["problem"][section] | {key: value}})
    assert -13 < verdict(integrator, enclosure, honest_pieces(other, other_start, -4)) < -5


def test_pieces_from_the_other_side_of_a_singularity():
    """q = -2x/3 has F11(1) = i above its zero, and -i below it."""
    integrator, at_start = start(LINEAR)
    # The two routes turn at x = i and at x = -i.
    first_leg, second_leg, at_corner = {}, {}, {}
    for corner in (1j, -1j):
        first_leg[corner] = honest_pieces(integrator, at_start, corner)
        at_corner[corner] = follow(integrator, at_start, corner, first_leg[corner])
        second_leg[corner] = honest_pieces(integrator, at_corner[corner], 1)
        at_end = follow(integrator, at_corner[corner], 1, second_leg[corner])
        assert at_end.fundamental_matrix(integrator.equation)[0][0].contains(acb(corner))
    with pytest.raises(Unproved):
        follow(integrator, at_start, 1j, first_leg[-1j])
    with pytest.raises(Unproved):
        follow(integrator, at_corner[1j], 1, second_leg[-1j])


def test_a_square_gives_just_the_poles_that_it_holds():
    """At alpha = 2 the rational solution has its poles at 0 and at the cube roots of -4."""
    tree = {"equation": {"kind": "pii", "alpha": 2}, "initial": {"x": 1, "solution": "rational"}}
    integrator, enclosure = start(tree, 20)

    def poles_about(centre):
        """The square has a corner at the initial point."""
        return singular_points(integrator, enclosure, acb(centre), movable_counters(integrator.equation))

    assert poles_about(1.5) == []
    (single,) = poles_about(0.2)
    assert single.is_isolated and single.box.contains(0) and single.box.rad() < 1e-15
    pair = poles_about(-0.75)
    assert [root.is_isolated for root in pair] == [True, True]
    for pole in (acb(0), -acb(4).root(3)):
        assert [root.box.overlaps(pole) for root in pair].count(True) == 1


def test_three_poles_in_a_square_share_one_box():
    tree = {"equation": {"kind": "pii", "alpha": 2}, "initial": {"x": "3.1", "solution": "rational"}}
    integrator, enclosure = start(tree, 20)
    (cluster,) = singular_points(integrator, enclosure, acb(1), movable_counters(integrator.equation))
    assert not cluster.is_isolated
    assert all(cluster.box.contains(pole) for pole in (acb(0), acb(-4).root(3), acb(-4).root(3).conjugate()))


@given(st.floats(-3, -0.1), st.floats(-0.01, 0.01), st.floats(0, 0.02), st.sampled_from([-1, 0, 1]))
def test_the_logarithm_of_a_box_holds_every_principal_value(re, im, radius, corner):
    box = acb(re, arb(im, radius))
    assert BallFunctions.log(box).overlaps(acb(re, arb(im) + corner * arb(radius)).mid().log())


def monodromy_radius(corrupt):
    """Enclose the monodromy of the PIV reference, after `corrupt` has replaced some method of the proposer.

    Assert that the balls hold the reference values, and return log10 of the relative radius of J's first column.
    """
    problem = problem_of(PIV["problem"])
    proposer = SpectralProposer(problem, 20)
    corrupt(proposer)
    monodromy = monodromy_at(
        equation_in_balls(problem), to_box(problem.origin), initial_boxes(problem), proposer
    )
    J = [[coordinate.first, coordinate.second] for coordinate in monodromy]
    assert agree([coordinate.value for coordinate in monodromy], PIV["monodromy"])
    assert all(agree(row, known) for row, known in zip(J, PIV["J0"], strict=True))
    return log10(enclosed([[row[0] for row in J]]).relative_radius())


@pytest.mark.parametrize("part", range(3))
def test_a_corrupted_formal_series(part):
    def corrupt(proposer):
        honest_ray = proposer.ray

        def ray(column):
            point, series = honest_ray(column)
            return point, with_one_corrupted(series, part, degree=9, log2_size=-40)

        proposer.ray = ray

    assert monodromy_radius(lambda proposer: None) < -13
    assert -12 < monodromy_radius(corrupt) < 0


@pytest.mark.parametrize("entry", [0, 6, 11])
def test_a_corrupted_spectral_piece(entry):
    def corrupt(proposer):
        honest_chord = proposer.chord

        def chord(start, end):
            for until, polynomials in honest_chord(start, end):
                yield until, with_one_corrupted(polynomials, entry, degree=3, log2_size=-45)

        proposer.chord = chord

    assert -12 < monodromy_radius(corrupt) < 0


def test_paths_on_the_wrong_sheet_or_ray_are_rejected():
    def wind_once_more(proposer):
        honest_paths = proposer.paths

        def paths(first):
            first_path, *others = honest_paths(first)
            loop_round_zero = [first_path[-1] * 1j**k for k in (1, 2, 3, 0)]
            return [first_path + loop_round_zero, *others]

        proposer.paths = paths

    def start_two_rays_on(proposer):
        honest_ray = proposer.ray
        proposer.ray = lambda column: honest_ray(column + 2)

    for corrupt, cause in ((wind_once_more, "sheets"), (start_two_rays_on, "off its ray")):
        with pytest.raises(Unproved, match=cause):
            monodromy_radius(corrupt)


def test_the_four_line_problem_loses_fewer_than_eight_digits_on_the_way_to_minus_100():
    integrator, enclosure = start(REGULAR["problem"], 36)
    at_end = follow(integrator, enclosure, -100, honest_pieces(integrator, enclosure, -100))
    assert enclosed([at_end.coordinates()]).relative_radius() < 1e-28
    assert enclosed(at_end.fundamental_matrix(integrator.equation)).relative_radius() < 1e-28


# These are complex numbers of modulus up to about 1, as a config would write them.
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
    x = complex(parse_number(end)) / 2 + 0.6j

    def boxes_at_aim(aim):
        integrator, enclosure = start(tree, aim)
        try:
            at_end = follow(integrator, enclosure, x, honest_pieces(integrator, enclosure, x))
        except Unproved:
            reject()  # A checker that rejects most examples fails the test.
        return [*at_end.coordinates(), *chain(*at_end.fundamental_matrix(integrator.equation))]

    tight_boxes = boxes_at_aim(25)
    loose_boxes = boxes_at_aim(5)
    assert all(loose.contains(tight) for tight, loose in zip(tight_boxes, loose_boxes, strict=True))


@given(
    st.lists(st.complex_numbers(max_magnitude=0.1), min_size=1, max_size=9),
    st.floats(0, 2),
    st.integers(2, 6),
)
def test_models_enclose_products_and_quotients(terms, turn, length):
    polynomial = acb_poly([3, *terms])
    t = acb(turn).exp_pi_i()
    model = Model(polynomial, length)
    value = polynomial(t)
    assert (model * model * model)(t).overlaps(value**3)
    assert (2 / model)(t).overlaps(2 / value)
    assert model.range().overlaps(value) and not abs(value) > model.bound()


@given(st.complex_numbers(max_magnitude=1e40), st.floats(0, 1e30), st.none() | st.integers(-60, 40))
def test_printing_only_widens(middle, radius, place):
    re, im, wider = map(Fraction, printed(gmpy2.mpc(middle, 53), gmpy2.mpfr(radius, 53), place))
    assert wider >= radius
    assert (Exact(re, im) - Exact.of(middle)).norm() <= (wider - Fraction(radius)) ** 2
