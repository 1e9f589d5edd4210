"""Numbers, points and titles as the tables write them."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from painlevecli.arithmetic.conversions import to_complex
from painlevecli.arithmetic.exact import Exact, Formula
from painlevecli.arithmetic.parsing import exact_text
from painlevecli.arithmetic.precision import Real, size
from painlevecli.arithmetic.printing import complex_text, size_text
from painlevecli.config import Config, Event
from painlevecli.experiment.results import Results
from painlevecli.experiment.values import Values

SHORT_TEXT, SHORT_DIGITS = 20, 10
_SYMBOLS = {
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "delta": "δ",
    "epsilon": "ε",
    "theta0": "θ0",
    "theta_inf": "θ∞",
}
_SYMBOLS |= {"dq": "q′", "d2q": "q″"}


def figure(value: Real | float | None, figures: int = 2) -> str:
    return "" if value is None else size_text(value, figures).removesuffix("e0")


def short_exact(value: Exact) -> str:
    """Exact if that is short, and else marked as rounded."""
    if len(text := exact_text(value)) <= SHORT_TEXT:
        return text
    return _rounded(value)


def short_decimal(value: Exact) -> str:
    """The same with no fraction, which is hard to place on a line. A formula stays as it is."""
    return (
        _rounded(value) if "/" in exact_text(value) and not isinstance(value, Formula) else short_exact(value)
    )


def _rounded(value: Exact) -> str:
    return "≈" + complex_text(to_complex(value, 2 * SHORT_DIGITS), most=SHORT_DIGITS)


def _assignments(values: Mapping[str, Exact]) -> list[str]:
    return [f"{_SYMBOLS.get(key, key)} = {short_exact(value)}" for key, value in values.items()]


def parameters_text(config: Config) -> str:
    return ", ".join(_assignments(config.equation.parameters))


def data_text(config: Config) -> str:
    """What singles out the solution."""
    initial = config.initial
    start = f"{initial.variable} = {short_exact(initial.origin)}"
    if initial.solution:
        return ", ".join([f"the solution {initial.solution}", *_assignments(initial.values), f"from {start}"])
    if initial.stokes is not None:
        data = ", ".join("?" if value is None else short_exact(value) for value in initial.stokes)
        convention = f" in the {initial.convention} convention" * bool(initial.convention)
        return f"the Stokes data ({data}){convention}, from {start}"
    return f"{', '.join(_assignments(initial.values)) or 'the asymptotic start'} at {start}"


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
