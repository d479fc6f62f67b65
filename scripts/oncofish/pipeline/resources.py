"""What a job asks of a cluster. It grows with the job's input, and doubles on each retry.

The size is that of the stored counts, which is known before the first job. Snakemake's
`input.size_mb` is not: a sample's jobs are submitted together, before most of their inputs exist.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from oncofish.pipeline.config import Config
from oncofish.pipeline.study import Study

_MAX_MINUTES = 24 * 60
_MEMORY_STEP = 100  # megabytes
_BYTES_PER_SIMULATED_CELL = 20
# What is assumed before a sample is read: the size of its counts, and its number of cells.
_USUAL_BYTES, _USUAL_CELLS = 5000, 1000

# Snakemake calls it with a job's wildcards and the number of its attempt.
Request = Callable[[Mapping[str, str], int], int]


def with_cached_signature(function: Any) -> Any:
    """Store a function's signature on it, as Snakemake would work it out several times a job."""
    function.__signature__ = inspect.signature(function)
    return function


@dataclass(frozen=True)
class Requests:
    """The requests of the jobs for each sample, for each patient, or for the whole cohort."""

    wildcard: str
    megabytes: dict[str | None, float]  # the size of the counts, by the value of the wildcard

    def memory(self, base: int, per_megabyte: float) -> Request:
        def megabytes(size: float) -> int:
            return math.ceil((base + per_megabyte * size) / _MEMORY_STEP) * _MEMORY_STEP

        return self._request(megabytes, math.inf)

    def minutes(self, base: int, per_megabyte: float, power: int = 1) -> Request:
        return self._request(lambda size: round(base + per_megabyte * size**power), _MAX_MINUTES)

    def _request(self, of_size: Callable[[float], int], limit: float) -> Request:
        first_attempts = {job: of_size(size) for job, size in self.megabytes.items()}

        def request(wildcards: Any, attempt: int) -> int:
            first = first_attempts[wildcards.get(self.wildcard)]
            return int(min(first * 2 ** (attempt - 1), limit))

        return with_cached_signature(request)


class StudyRequests(NamedTuple):
    per_sample: Requests
    per_patient: Requests
    per_cohort: Requests


def requests_of(config: Config, study: Study) -> StudyRequests:
    """The requests of a study's jobs. Simulated cells count only for a sample's own jobs."""
    options = config["simulate"]
    cells = _USUAL_CELLS if options["cells"] == "observed" else options["cells"]
    simulated_megabytes = options["simulations"] * cells * _BYTES_PER_SIMULATED_CELL / 1e6
    counts_megabytes = {
        folder: max(sample["bytes"], _USUAL_BYTES) / 1e6 for folder, sample in study.samples.items()
    }
    samples: dict[str | None, float] = {
        folder: size + simulated_megabytes for folder, size in counts_megabytes.items()
    }
    patients: dict[str | None, float] = {
        folder: sum(counts_megabytes[sample] for sample in patient["samples"])
        for folder, patient in study.patients.items()
    }
    return StudyRequests(
        Requests("sample", samples),
        Requests("patient", patients),
        Requests("cohort", {None: sum(counts_megabytes.values())}),
    )
