"""Calling `plc` as a user does, in this process or in one of its own."""

import json
import re
import shlex
from pathlib import Path

from typer.testing import CliRunner

from painlevecli.cli.app import app
from painlevecli.experiment.results.cases import Cases
from processes import python_process

MAIN = "from painlevecli.cli import main; main()"
SMALL = """\
equation: {kind: pii, alpha: 0}
initial: {x: -1, q: 0.2, dq: 0.1}
path: {points: [-2, -4]}
accuracy: 1e-10
"""
PINNED = """\
equation: {kind: pii, alpha: 0}
initial: {x: -1, q: 0.2, dq: 0.1}
path: {points: [-1, -2, -4]}
contour: {digits: 30, tolerances: [1e-6, 1e-9], order: 32, radius: 4, terms: 48}
rk: true
"""
STAGES = ["background", "basis", "contour", "monitor", "compare"]


def plc(line, code=0):
    result = CliRunner().invoke(app, shlex.split(line), prog_name="plc", catch_exceptions=False)
    assert result.exit_code == code, f"plc {line}\n{result.stderr}"
    return result


def plc_process(line, before=""):
    """`before` is Python code that prepares the process."""
    return python_process(f"{before}\n{MAIN}", *shlex.split(line))


def finished(line, before=""):
    with plc_process(line, before) as process:
        out, err = process.communicate()
    return process.returncode, out, err


def config(text=SMALL, name="small"):
    Path(f"{name}.yaml").write_text(text)
    return Path(f"runs/{name}.h5")


def outcomes(log):
    """What the progress lines say of each stage."""
    return dict(re.findall(r"^(\w+) +(computed|cached|failed|skipped)", log, flags=re.MULTILINE))


def computed(log):
    return [stage for stage, outcome in outcomes(log).items() if outcome == "computed"]


def checksums(path):
    return [{name: stage.checksum for name, stage in case.stages.items()} for case in Cases(path)]


def tables(line, code=0):
    """Each table's rows as dictionaries, by the start of its title."""
    found = json.loads(plc(f"{line} --format json", code).stdout)["tables"]
    return {
        table["title"].split(":")[0]: [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]
        for table in found
    }


def exported(path, options=""):
    return json.loads(plc(f"export {path} {options}").stdout)
