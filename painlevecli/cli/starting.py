"""The commands that help to write a config."""

import json
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from painlevecli.cli.output import cannot_write, say, write
from painlevecli.report.table import printable


def init(
    folder: Annotated[Path, Argument(metavar="[FOLDER]", help="Where configs/ is made.")] = Path(),
    force: Annotated[bool, Option("--force", help="Replace examples that you have changed.")] = False,
) -> None:
    """Write the example configs into configs/.

    Example:
      plc init my-study
    """
    any_kept = False
    for target, content in _examples(files("painlevecli") / "examples", folder / "configs"):
        try:
            outcome = _write_example(target, content, force)
        except OSError as error:
            raise cannot_write(target, error, "Choose another folder") from None
        if outcome == "kept":
            any_kept = True
        write([f"{outcome:<9}  {printable(str(target))}\n"])
    if any_kept:
        say("The files that were kept differ from the examples. --force replaces them.")


def _examples(source: Traversable, target: Path) -> Iterator[tuple[Path, bytes]]:
    """Yield, for each config in or below the package's folder `source`, its path under `target` and its content."""
    for entry in sorted(source.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from _examples(entry, target / entry.name)
        elif entry.name.endswith(".yaml"):
            yield target / entry.name, entry.read_bytes()


def _write_example(target: Path, content: bytes, force: bool) -> str:
    """Write one example, and return "written", "unchanged" or "kept". A file that differs is kept, unless `force`."""
    if target.exists():
        if target.read_bytes() == content:
            return "unchanged"
        if not force:
            return "kept"
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(content)
    return "written"


def schema() -> None:
    """Print the JSON Schema of a config, for editors.

    Example:
      plc schema
    """
    from painlevecli.config import json_schema

    write([json.dumps(json_schema(), indent=2), "\n"])
