"""All the stages together: which of them a config needs, and the hash that tells if a stored one is still good."""

from __future__ import annotations

from painlevecli.config import Config
from painlevecli.experiment.results.provenance import digest, numerics_digest
from painlevecli.experiment.stages.common.kind import STAGES, problem_keys


def problem_digest(config: Config) -> str:
    """A hash that is the same for configs that follow one solution, whatever their points and settings.

    A run file keeps it, so that the results of another problem are not overwritten by mistake.
    """
    return digest(problem_keys(config))


def input_digests(config: Config) -> dict[str, str]:
    """For each stage, a hash of all that its record depends on: the config, the stages it needs, and the source."""
    digests: dict[str, str] = {}
    for name, kind in STAGES.items():
        upstream = [digests[needed] for needed in kind.needs(config)]
        digests[name] = digest([name, numerics_digest(), kind.reads(config), upstream])
    return digests


def stages_for(config: Config, target: str | None) -> list[str]:
    """The stages to compute, in order: the `target` and what it needs or, without one, all that the config wants."""
    chosen = {target} if target else {name for name, kind in STAGES.items() if kind.is_wanted(config)}
    for name in reversed(STAGES):
        if name in chosen:
            chosen.update(STAGES[name].needs(config))
    return [name for name in STAGES if name in chosen]
