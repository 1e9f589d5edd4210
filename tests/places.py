"""Where the tests find the project's files, whichever folder they are in themselves."""

from pathlib import Path

TESTS = Path(__file__).parent
ROOT = TESTS.parent
PACKAGE = ROOT / "painlevecli"
