"""`plc stokes`: between initial values and Stokes data, from options alone."""

import contextlib
import re
from typing import Annotated, Any

from typer import Option

from painlevecli.cli.options import Format, Quiet, Style
from painlevecli.cli.output import print_tables
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.experiment.running.progress import Progress

_OPTION_OF_KEY = {"kind": "equation", "points": "x", "theta_inf": "theta-inf"}


def _number(name: str, text: str) -> Any:
    return Option(name, metavar="Z", help=text, show_default=False)


def stokes(
    x: Annotated[
        list[str] | None,
        _number("--x", "The point; 0 by default. May be repeated with --stokes or --solution."),
    ] = None,
    equation: Annotated[str, Option("--equation", metavar="KIND", help="pi, pii or piv.")] = "pii",
    alpha: Annotated[
        str | None, _number("--alpha", "For pii, where it is 0 by default; or with --beta for piv.")
    ] = None,
    beta: Annotated[str | None, _number("--beta", "With --alpha, for piv.")] = None,
    theta0: Annotated[str | None, _number("--theta0", "For piv.")] = None,
    theta_inf: Annotated[str | None, _number("--theta-inf", "For piv.")] = None,
    q: Annotated[str | None, _number("--q", "The value at x.")] = None,
    dq: Annotated[str | None, _number("--dq", "The derivative at x.")] = None,
    d2q: Annotated[str | None, _number("--d2q", "For piv at a zero of q: the second derivative.")] = None,
    h: Annotated[str | None, _number("--h", "For piv, in place of --dq.")] = None,
    p: Annotated[str | None, _number("--p", "For piv, in place of --dq.")] = None,
    data: Annotated[
        str | None,
        Option(
            "--stokes", metavar="Z,Z,...", help="Stokes data. Those left out or empty follow from the cubic."
        ),
    ] = None,
    convention: Annotated[
        str | None, Option("--convention", metavar="NAME", help="For pii: paper (the default) or common.")
    ] = None,
    solution: Annotated[
        str | None,
        Option(
            "--solution",
            metavar="NAME",
            help="hastings_mcleod, ablowitz_segur, rational, airy or tritronquee.",
        ),
    ] = None,
    k: Annotated[str | None, _number("--k", "For ablowitz_segur.")] = None,
    ai: Annotated[str | None, _number("--ai", "The weight of Ai, for airy.")] = None,
    bi: Annotated[str | None, _number("--bi", "The weight of Bi, for airy.")] = None,
    accuracy: Annotated[
        str, Option("--accuracy", metavar="ERROR", help="The relative error wanted.")
    ] = "1e-20",
    style: Format = Style.table,
    quiet: Quiet = False,
) -> None:
    """Turn initial values into Stokes data and their Jacobian, or Stokes data into values.

    Examples:
      plc stokes --x -1 --q 0.2 --dq 0.1
      plc stokes --stokes 1,2,1/3 --convention common --x 0 --x 1
      plc stokes --solution hastings_mcleod --accuracy 1e-50
    """
    if q is None and data is None and solution is None:
        raise ConfigError("give initial values (--q and --dq), --stokes or --solution")
    _require_stokes_data(equation)
    if any("," in point for point in x or ()):
        raise ConfigError("--x has a comma: write a decimal point, and repeat --x for several points")
    points, forward = x or ["0"], data is None and solution is None
    if forward and len(points) > 1:
        raise ConfigError("--x: initial values belong to one point")
    initial = {
        "x": points[0],
        "q": q,
        "dq": dq,
        "d2q": d2q,
        "h": h,
        "p": p,
        "solution": solution,
        "k": k,
        "ai": ai,
        "bi": bi,
    }
    parameters = {"kind": equation, "alpha": alpha, "beta": beta, "theta0": theta0, "theta_inf": theta_inf}
    named = {} if data is None else {"stokes": _entries(data), "convention": convention}
    mapping = {
        "equation": _given(parameters),
        "initial": _given(initial | named),
        "path": {"points": points},
        "accuracy": accuracy,
    }
    from painlevecli.cli.progress import progress_if_long

    try:
        with progress_if_long("stokes", quiet) as progress:
            table = _table(mapping, forward, convention, progress)
        print_tables([table], style)
    except (ConfigError, NumericalError) as error:
        raise type(error)(_in_options(str(error))) from None


def _require_stokes_data(kind: str) -> None:
    from painlevecli.config.problem import read_kind
    from painlevecli.equations import EQUATIONS
    from painlevecli.methods.initial.stokes import conventions_of

    choices = [name for name, equation in EQUATIONS.items() if conventions_of(equation)]
    with contextlib.suppress(ValueError):
        if read_kind(kind) in choices:
            return
    raise ConfigError(f"--equation: the choices are {', '.join(choices[:-1])} and {choices[-1]}")


def _table(mapping: dict[str, Any], forward: bool, convention: str | None, progress: Progress) -> Any:
    from painlevecli.config import from_mapping
    from painlevecli.experiment.running.runner import Request, run_case, warn_if_slow
    from painlevecli.report.stokes import multipliers_table, state_table

    source = from_mapping(mapping)
    if convention is not None:  # read as it would be beside Stokes data, whichever way we go
        beside = mapping | {"initial": {"x": "0", "stokes": ["0", "0"], "convention": convention}}
        convention = from_mapping(beside).config.initial.data.word("convention")
    if forward:
        warn_if_slow(progress)
        problem = source.config.problem()
        if note := problem.initial.note(problem):
            progress.note(_in_options(note))
        return multipliers_table(source.config, convention)
    results = run_case(source, None, Request(target="background", progress=progress))
    if results.failed:
        raise NumericalError(results.failed["background"])
    return state_table(results)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _entries(text: str) -> list[str | None]:
    text = text.strip().removeprefix("[").removesuffix("]")
    if re.search(r",\s", text) and re.search(r"\d,\d", text):
        raise ConfigError("--stokes: only some commas are followed by a space: write decimals with a point")
    return [None if entry.strip() in ("", "null") else entry.strip() for entry in text.split(",")]


def _in_options(message: str) -> str:
    """A message about a config, with its keys called by their options."""

    def option(match: re.Match[str]) -> str:
        key = match["dotted"] or match["quoted"] or match["bare"]
        return f"--{_OPTION_OF_KEY.get(key, key)}" + " " * bool(match["colon"])

    keys = "q|dq|d2q|h|p|k|ai|bi|alpha|beta|theta0|theta_inf|stokes|solution|accuracy"
    pattern = (
        r"\b(?:equation|initial|path)\.(?P<dotted>\w+)(?:\[\d+\])?"
        rf"|`(?P<quoted>{keys})(?:`|(?P<colon>: )(?=\w+`))|^(?P<bare>accuracy)"
    )
    message = message.replace("in `path`", "in --x").replace("unknown key", "does not apply to this equation")
    message = message.replace(", and a list as [1, 2]", "")
    message = message.partition(", shorten the path")[0].partition(": the choices are x,")[0]
    return re.sub(r"(--solution \w+)`", r"\1", re.sub(pattern, option, message.removeprefix("config: ")))
