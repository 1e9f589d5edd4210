"""Fixtures that load a config from a text, as a user's file would be loaded."""

import pytest

from painlevecli.config import load
from painlevecli.errors import ConfigError

REQUIRED_SECTIONS = {
    "equation": "{kind: pii, alpha: 0}",
    "initial": "{x: -1, q: 0.2, dq: 0.1}",
    "path": "{points: [-2, -4, -7]}",
}


@pytest.fixture
def read(tmp_path, monkeypatch):
    """A function that writes run.yaml and loads it, with any further arguments as --set overrides.

    Bytes are written as they are. A text is followed by whichever required sections it lacks.
    """
    monkeypatch.chdir(tmp_path)

    def read(content="", *overrides):
        if isinstance(content, str):
            written = {line.partition(":")[0] for line in content.split("\n")}
            missing = [f"{key}: {value}" for key, value in REQUIRED_SECTIONS.items() if key not in written]
            content = "\n".join([content, *missing, ""]).encode()
        (tmp_path / "run.yaml").write_bytes(content)
        return load("run.yaml", overrides)

    return read


@pytest.fixture
def refusal(read):
    """A function like `read` for a config that must be refused, which returns the error's message."""

    def refusal(content="", *overrides):
        with pytest.raises(ConfigError) as caught:
            read(content, *overrides)
        return str(caught.value)

    return refusal
