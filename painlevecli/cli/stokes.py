"""`plc stokes`, which converts between initial values and Stokes data, from options alone.

Stokes data are the multipliers of the equation's Lax pair. They do not depend on x, and they identify the solution.

The command has no reader of its own. It puts its options, still as text, into a mapping with the keys of a config, and
the reader of configs validates that. The messages of that reader and of the numerical methods name a config's keys,
which this user has never written. So each message is reworded to name the options: `initial.dq` becomes `--dq`.
"""

import re
from collections.abc import Mapping
from typing import Annotated

from typer import Option
from typer.models import OptionInfo

from painlevecli.cli.options import Format, Quiet, Style
from painlevecli.cli.output import print_tables
from painlevecli.errors import ConfigError, NumericalError
from painlevecli.experiment.running.progress import Progress
from painlevecli.report.table import Table

# Every other option is spelt like its key.
_OPTION_OF_KEY = {"kind": "equation", "points": "x", "theta_inf": "theta-inf"}
_QUOTED_KEYS = "q|dq|d2q|h|p|k|ai|bi|alpha|beta|theta0|theta_inf|stokes|solution|accuracy"
# A message names a key in one of three ways.
_KEY_IN_MESSAGE = re.compile(
    # The key has its section in front, and perhaps an index behind: initial.stokes[2].
    r"\b(?:equation|initial|path)\.(?P<dotted>\w+)(?:\[\d+\])?"
    # It is in backquotes, either alone or with a word as its value: `ai`, or `solution: airy`.
    rf"|`(?P<quoted>{_QUOTED_KEYS})(?:`|(?P<colon>: )(?=\w+`))"
    # It is accuracy, which has no section, and begins the message.
    r"|^(?P<bare>accuracy)"
)


def _number(name: str, help_text: str) -> OptionInfo:
    """Declare an option that takes a complex number. The number stays text, so that it can be read exactly."""
    return Option(name, metavar="Z", help=help_text, show_default=False)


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
    from_values = data is None and solution is None
    if from_values and q is None:
        raise ConfigError("give initial values (--q and --dq), --stokes or --solution")
    _require_stokes_data(equation)
    points = x or ["0"]
    if any("," in point for point in points):
        raise ConfigError("--x has a comma: write a decimal point, and repeat --x for several points")
    if from_values and len(points) > 1:
        raise ConfigError("--x: initial values belong to one point")
    initial = _given(x=points[0], q=q, dq=dq, d2q=d2q, h=h, p=p, solution=solution, k=k, ai=ai, bi=bi)
    if data is not None:
        initial |= _given(stokes=_stokes_entries(data), convention=convention)
    config_entries = {
        "equation": _given(kind=equation, alpha=alpha, beta=beta, theta0=theta0, theta_inf=theta_inf),
        "initial": initial,
        "path": {"points": points},
        "accuracy": accuracy,
    }
    from painlevecli.cli.progress import progress_if_long

    try:
        with progress_if_long("stokes", quiet) as progress:
            table = _computed_table(config_entries, from_values, convention, progress)
        print_tables([table], style)
    except (ConfigError, NumericalError) as error:
        raise type(error)(_reworded_for_options(str(error))) from None


def _require_stokes_data(kind: str) -> None:
    """Raise ConfigError unless `kind` is a spelling of an equation that can start from Stokes data."""
    from painlevecli.config.problem import read_kind
    from painlevecli.equations import EQUATIONS
    from painlevecli.methods.initial.stokes import conventions_of

    choices = [name for name, equation in EQUATIONS.items() if conventions_of(equation)]
    try:
        is_a_choice = read_kind(kind) in choices
    except ValueError:
        is_a_choice = False
    if not is_a_choice:
        raise ConfigError(f"--equation: the choices are {', '.join(choices[:-1])} and {choices[-1]}")


def _given(**options: object) -> dict[str, object]:
    """Return the options that were given, as the entries of a section of a config."""
    return {key: value for key, value in options.items() if value is not None}


def _stokes_entries(text: str) -> list[str | None]:
    """Split the value of --stokes at its commas. An empty entry or "null" gives None, which stands for an unknown."""
    text = text.strip().removeprefix("[").removesuffix("]")
    # In "1,5, 2", the first comma may be a decimal one.
    if re.search(r",\s", text) and re.search(r"\d,\d", text):
        raise ConfigError("--stokes: only some commas are followed by a space: write decimals with a point")
    entries = [entry.strip() for entry in text.split(",")]
    return [None if entry in ("", "null") else entry for entry in entries]


def _computed_table(
    config_entries: Mapping[str, object], from_values: bool, convention: str | None, progress: Progress
) -> Table:
    """Return the Stokes data and their Jacobian if the start is `from_values`, and else the state at each point."""
    from painlevecli.config import from_mapping
    from painlevecli.experiment.running.runner import Request, run_case, warn_if_slow
    from painlevecli.report.stokes import multipliers_table, state_table

    source = from_mapping(config_entries)
    if convention is not None:
        convention = _read_convention(convention, config_entries)
    if from_values:
        warn_if_slow(progress)
        problem = source.config.problem()
        if note := problem.initial.note(problem):
            progress.note(_reworded_for_options(note))
        return multipliers_table(source.config, convention)
    results = run_case(source, path=None, request=Request(target="background", progress=progress))
    if results.failed:
        raise NumericalError(results.failed["background"])
    return state_table(results)


def _read_convention(convention: str, config_entries: Mapping[str, object]) -> str | None:
    """Return the main spelling of --convention. Raise ConfigError if the equation has no such convention.

    A config takes a convention only beside Stokes data, but here it may also say how to print them. So it is read from
    a copy of the config that starts from arbitrary Stokes data, and that is never solved.
    """
    from painlevecli.config import from_mapping

    initial = {"x": "0", "stokes": ["0", "0"], "convention": convention}
    config = from_mapping({**config_entries, "initial": initial}).config
    return config.initial.data.word("convention")


def _reworded_for_options(message: str) -> str:
    """Return a message about a config with options in place of its keys, and without advice that needs a config."""
    message = message.replace("in `path`", "in --x")
    # Every option is a key for some equation, so an unknown key is one of another equation.
    message = message.replace("unknown key", "does not apply to this equation")
    message = message.replace(", and a list as [1, 2]", "")
    # The advice from here on is about `path`, and the list of choices that starts with x is of the keys of `initial`.
    message = message.partition(", shorten the path")[0]
    message = message.partition(": the choices are x,")[0]
    message = message.removeprefix("config: ")  # This stands where a file's name would.
    message = _KEY_IN_MESSAGE.sub(_option_for_key, message)
    return re.sub(r"(--solution \w+)`", r"\1", message)  # This drops the last backquote of `solution: airy`.


def _option_for_key(match: re.Match[str]) -> str:
    """Return the option that replaces a match of _KEY_IN_MESSAGE, with a space after it if a value follows."""
    key = match["dotted"] or match["quoted"] or match["bare"]
    option = f"--{_OPTION_OF_KEY.get(key, key)}"
    return f"{option} " if match["colon"] else option
