"""Numbers, points and titles as the tables write them."""

from __future__ import annotations

from fractions import Fraction

from painlevecli.arithmetic.precision import Real, size
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config, Event
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values
from painlevecli.methods.notation import assignments, short_decimal, short_exact


def figure(value: Real | float | None, figures: int = 2) -> str:
    return "" if value is None else size_text(value, figures).removesuffix("e0")


def parameters_text(config: Config) -> str:
    return ", ".join(assignments(config.equation.parameters))


def data_text(config: Config) -> str:
    """What singles out the solution."""
    initial = config.initial
    return initial.data.describe(f"{initial.variable} = {short_exact(initial.origin)}")


def setting_text(value: Fraction) -> str:
    """A tolerance or radius to four figures."""
    if value >= 1:
        return f"{float(value):.4g}"
    mantissa, _, exponent = size_text(size(value), 4).partition("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"


def heading(results: Results) -> str:
    title = results.config.title
    return f"{title} ({results.name})" if title else results.name


def point_label(values: Values, index: int) -> str:
    point, text = values.points[index], short_decimal(values.results.point(index))
    return f"{point} ≈ {text.lstrip('≈')}" if isinstance(point, Event) else text
