"""Solutions whose numbers differ hugely in size keep each one's relative accuracy in the kernel's fixed point."""

from fractions import Fraction

import gmpy2
import pytest

from kernels import COMPILED_KERNELS, needs_vector_path
from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.parsing import parse_number
from painlevecli.arithmetic.precision import log10, working
from painlevecli.kernel import twin
from painlevecli.methods.initial.values import InitialValues
from painlevecli.methods.problem import Problem
from painlevecli.methods.settings import Settings
from painlevecli.methods.solution.flow import Flow

PIV = {"theta0": "0.37+0.11i", "theta_inf": "-0.23+0.07i"}
NEARLY_ZERO = {"theta0": "1e-31", "theta_inf": "1e-61"}  # If both are zero, h = 0 is invariant.
# Each has the equation, its parameters, the initial x and data, the end, and log10 of a number that is reached there.
CASES = {
    "Hastings-McLeod at 30": ("pii", {"alpha": "0"}, "30", {"q": "Ai(30)", "dq": "Ai'(30)"}, "27", -41),
    "PIV from a tiny q": ("piv", PIV, "0", {"q": "1e-10", "h": "1"}, "1e-9", -9),
    "beside the solution 0": ("pii", {"alpha": "1e-60"}, "-1", {"q": "1e-60", "dq": "0"}, "-4", -60),
    "beside a Riccati solution": ("piv", NEARLY_ZERO, "0.2", {"q": "1.1", "h": "1e-60"}, "0.5", -60),
    "a huge F": ("pii", {"alpha": "0"}, "60", {"q": "1e-50", "dq": "0"}, "70.4", 36),
}


@needs_vector_path
@pytest.mark.parametrize("name", CASES)
def test_each_number_has_the_digits_that_floating_point_gives_it(name):
    kind, parameters, x, data, end, log10_reached = CASES[name]

    def parsed(texts):
        return tuple((key, parse_number(text)) for key, text in texts.items())

    problem = Problem(kind, parsed(parameters), parse_number(x), InitialValues(parsed(data)))
    with working(25):
        flow = Flow(problem, Settings(25, Fraction(1, 10**24), order=28))
        arguments = (flow.start, [[to_complex(parse_number(end), 25)]], flow.rule)
    path = COMPILED_KERNELS[-1].integrate(flow.program, *arguments)
    bits = flow.program.bits
    flow.program.bits += 60
    truth = twin.integrate(flow.program, *arguments).values[0]
    assert path.work.vector_steps == path.steps
    assert any(abs(log10(value) - log10_reached) < 1 for value in truth)
    with working(60):
        for value, true in zip(path.values[0], truth, strict=True):
            assert abs(value - true) <= abs(true) * gmpy2.exp2(1 - bits)
