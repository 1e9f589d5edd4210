"""Tests that the example of docs/format.md reads a run file with h5py alone."""

import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from processes import PATIENCE, python_process
from run_files import write_sample

PAGE = Path(__file__).parents[2] / "docs" / "format.md"


def test_the_example_reads_a_file_without_the_package(tmp_path, monkeypatch):
    write_sample(tmp_path / "runs" / "piv_rapid_growth.h5")
    monkeypatch.chdir(tmp_path)
    [example] = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    # Importing a module fails if its entry in sys.modules is None.
    forbid_imports = "import sys; sys.modules.update(painlevecli=None, gmpy2=None)\n"
    with python_process(forbid_imports + example) as process:
        output, errors = process.communicate(timeout=PATIENCE)
    assert errors == ""
    matrices, scalar = output.splitlines()
    assert matrices.startswith(f"F (2, 2, 2) {complex(1 / 7, 2 / 7)} ")
    assert scalar.startswith(f"error () {1 / 3} ")
    assert abs(Fraction(Decimal(matrices.split()[-1])) - Fraction(1, 7)) < Fraction(1, 10**60)
