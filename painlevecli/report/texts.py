"""Numbers, points and titles as the tables write them."""

from __future__ import annotations

from fractions import Fraction

from painlevecli.arithmetic.exact import Exact
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import Real, size, to_complex
from painlevecli.arithmetic.printing import complex_text, size_text
from painlevecli.config import Event
from painlevecli.experiment.results import Results
from painlevecli.experiment.values import Values

SHORT_TEXT, SHORT_DIGITS = 20, 10


def figure(value: Real | float | None, figures: int = 2) -> str:
    return "" if value is None else size_text(value, figures).removesuffix("e0")


def short_exact(value: Exact) -> str:
    """Exact if that is short, and else marked as rounded."""
    if len(text := exact_text(value)) <= SHORT_TEXT:
        return text
    return "≈" + complex_text(to_complex(value, 2 * SHORT_DIGITS), most=SHORT_DIGITS)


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
    point, text = values.points[index], short_exact(values.results.point(index))
    return f"{point} ≈ {text.lstrip('≈')}" if isinstance(point, Event) else text
