"""What a job asks of a cluster. It grows with the job's input, and doubles on each retry.

The size is that of the sample itself, known before the first job. Snakemake's `input.size_mb` is
not: a sample's jobs are submitted together, before most of their inputs exist.
"""

from collections.abc import Callable
from typing import Any

from oncofish.pipeline.config import Config
from oncofish.pipeline.session import signed
from oncofish.pipeline.study import Study

_MOST_MINUTES = 24 * 60
_BYTES_A_SIMULATED_CELL = 20


class Requests:
    def __init__(self, config: Config, study: Study) -> None:
        options = config["simulate"]
        cells = 1000 if options["cells"] == "observed" else options["cells"]
        simulated = options["simulations"] * cells * _BYTES_A_SIMULATED_CELL
        self._megabytes = {f: (s["bytes"] + simulated) / 1e6 for f, s in study.samples.items()}
        self._cohort = sum(self._megabytes.values())
        self._patients = {
            folder: sum(self._megabytes[sample] for sample in patient["samples"])
            for folder, patient in study.patients.items()
        }

    def _size(self, wildcards: Any) -> float:
        several = self._patients.get(wildcards.get("patient"), self._cohort)
        return self._megabytes.get(wildcards.get("sample"), several)

    def memory(self, base: int, per_megabyte: float) -> Callable[[Any, int], int]:
        return signed(
            lambda wildcards, attempt: (
                round(base + per_megabyte * self._size(wildcards)) * 2 ** (attempt - 1)
            )
        )

    def minutes(self, base: int, per_megabyte: float, power: int = 1) -> Callable[[Any, int], int]:
        return signed(
            lambda wildcards, attempt: min(
                round(base + per_megabyte * self._size(wildcards) ** power) * 2 ** (attempt - 1),
                _MOST_MINUTES,
            )
        )
