import pytest

from painlevecli.config import load
from painlevecli.errors import ConfigError

LEAST = {
    "equation": "{kind: pii, alpha: 0}",
    "initial": "{x: -1, q: 0.2, dq: 0.1}",
    "path": "{points: [-2, -4, -7]}",
}


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Loads bytes as they are, or a text followed by whichever required sections it lacks."""
    monkeypatch.chdir(tmp_path)

    def read(content="", *overrides):
        if isinstance(content, str):
            missing = [f"{key}: {value}" for key, value in LEAST.items() if f"\n{key}:" not in f"\n{content}"]
            content = "\n".join([content, *missing, ""]).encode()
        (tmp_path / "run.yaml").write_bytes(content)
        return load("run.yaml", overrides)

    return read


@pytest.fixture
def refusal(read):
    def refusal(content="", *overrides):
        with pytest.raises(ConfigError) as caught:
            read(content, *overrides)
        return str(caught.value)

    return refusal
