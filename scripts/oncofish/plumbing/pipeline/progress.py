"""How far a run has got with each sample and patient, from the logs of the jobs that it planned."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from oncofish.plumbing.formats.documents import read_json, write_json
from oncofish.plumbing.pipeline.ledger import WORK

_PLAN = Path(WORK, "jobs.json")


class Progress(NamedTuple):
    done: int
    jobs: int


def note_plan(results: Path, logs: Iterable[str]) -> None:
    """`logs` are within the folder of logs."""
    write_json(results / _PLAN, {"logs": sorted(logs)})


def _is_done(log: Path, since: int) -> bool:
    try:
        return log.stat().st_mtime_ns >= since and b"\ndone: " in b"\n" + log.read_bytes()[-200:]
    except OSError:
        return False


def progress(results: Path, since: float) -> dict[str, Progress] | None:
    """By folder, such as "samples/A", and under "" the rest. None until a run has its plan."""
    plan = results / _PLAN
    if not plan.exists() or plan.stat().st_mtime < since:
        return None
    planned, found = plan.stat().st_mtime_ns, dict[str, Progress]()
    for log in read_json(plan)["logs"]:
        folder = "/".join(log.split("/")[:2]) if log.startswith(("samples/", "patients/")) else ""
        done, jobs = found.get(folder, (0, 0))
        found[folder] = Progress(done + _is_done(results / "logs" / log, planned), jobs + 1)
    return found
