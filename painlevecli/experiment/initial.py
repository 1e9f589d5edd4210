"""The initial data that a config names."""

from __future__ import annotations

from painlevecli.config import Config
from painlevecli.methods.problem import InitialData, InitialValues


def initial_data(config: Config) -> InitialData:
    return InitialValues(tuple(config.initial_values().items()))
