"""Numbers, points and titles as the tables and pictures write them."""

from __future__ import annotations

from fractions import Fraction

from painlevecli.arithmetic.precision import Real, log10, size
from painlevecli.arithmetic.printing import size_text
from painlevecli.config import Config, Event
from painlevecli.experiment.results.case import Results
from painlevecli.experiment.results.values import Values
from painlevecli.methods.notation import assignments, short_decimal, short_exact
from painlevecli.methods.solution.rk import Schedule

# An equation is set up at this precision when only its names, or numbers that become doubles, are wanted of it.
DISPLAY_DIGITS = 15


def magnitude_text(value: Real | float | None, figures: int = 2) -> str:
    """An error or a like size to so many significant figures, such as 2.7e-9 or 1.5. None gives an empty text."""
    if value is None:
        return ""
    return size_text(value, figures).removesuffix("e0")


def ratio_text(numerator: Real | float | None, denominator: Real | float | None) -> str:
    """A quotient to three significant figures. The text is empty if either number is zero or missing."""
    if not numerator or not denominator:
        return ""
    ratio = numerator / denominator
    # From 0.01 to just below 1000, three figures need no exponent.
    if -2 <= log10(ratio) < 2.999:
        return f"{float(ratio):#.3g}".rstrip(".")
    return magnitude_text(ratio, 3)


def seconds_text(seconds: float) -> str:
    """A time without its unit, with fewer decimals the longer it is."""
    if seconds < 0.1:
        return f"{seconds:.4f}"
    if seconds < 100:
        return f"{seconds:.3f}"
    return f"{seconds:.0f}"


def setting_text(value: Fraction) -> str:
    """A tolerance or a radius to four significant figures, without trailing zeros."""
    if value >= 1:
        return f"{float(value):.4g}"
    mantissa, _, exponent = size_text(size(value), 4).partition("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{exponent}"


def schedule_text(schedule: Schedule) -> str:
    """The tolerances that an RK run uses along the path, like "1e-12 until -1, then 1e-16"."""
    stretches = []
    for until, tolerance in schedule:
        if until is None:
            stretches.append(setting_text(tolerance))
        else:
            stretches.append(f"{setting_text(tolerance)} until {short_exact(until)}")
    return ", then ".join(stretches)


def parameters_text(config: Config) -> str:
    """The equation's parameters with their values. The text is empty if the equation has none."""
    return ", ".join(assignments(config.equation.parameters))


def initial_data_text(config: Config) -> str:
    """The data that single out the solution, in words."""
    initial = config.initial
    return initial.data.describe(f"{initial.variable} = {short_exact(initial.origin)}")


def case_title(results: Results) -> str:
    """The name of a case, which follows the config's title in brackets if there is a title."""
    title = results.config.title
    return f"{title} ({results.name})" if title else results.name


def point_label(values: Values, index: int) -> str:
    """A point of the path as a short decimal. One that the config gives as an event, like `max1`, has that name too."""
    point = values.points[index]
    decimal = short_decimal(values.results.point(index))
    if isinstance(point, Event):
        return f"{point} ≈ {decimal.lstrip('≈')}"
    return decimal
