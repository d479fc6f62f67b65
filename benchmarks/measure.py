"""Taking measurements of time and memory. Every speed is a ratio of two taken in one run."""

import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

from benchmarks.tables import Figure, Table
from tests.running import BIN

Result = TypeVar("Result")

# A child inherits its parent's peak memory, so a small process stands between us and the command.
_WATCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
sys.exit(status)
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


def in_parallel(work: Callable[..., Result], *arguments: Iterable[object]) -> list[Result]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(work, *arguments))


def machine() -> str:
    """The caption of a table with seconds."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else platform.machine()
    return f"Measured on {os.cpu_count()} cores ({processor})."


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def cost(program: str, *words: object, cwd: Path | None = None) -> Cost:
    command = [sys.executable, "-c", _WATCHER, BIN / program, *map(str, words)]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd)
    if done.returncode:
        sys.exit(f"{program} ended with status {done.returncode}:\n{done.stderr[-3000:]}")
    return Cost(time.perf_counter() - start, *map(float, done.stdout.split()))


def run_cost(out: Path, *words: object) -> Cost:
    """Of `oncofish run` on two cores. Its forked jobs are not its children, so logs give theirs."""
    used = cost("oncofish", "run", *words, "--cores", 2, "-o", out)
    peaks = [megabytes for jobs in job_costs(out).values() for _, megabytes in jobs]
    return used._replace(megabytes=max(used.megabytes, *peaks))


def empty_workflow(scratch: Path, samples: int, each: int) -> Path:
    """The folder of a workflow whose jobs only touch a file."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    (folder / "Snakefile").write_text(
        f'rule all:\n input: expand("out/{{s}}/{{j}}", s=range({samples}), j=range({each}))\n'
        'rule empty:\n output: "out/{s}/{j}"\n shell: "touch {output}"\n'
    )
    return folder


def job_costs(out: Path) -> dict[str, list[tuple[float, int]]]:
    """For each rule, the CPU seconds and peak megabytes that its jobs wrote to their logs."""
    costs: dict[str, list[tuple[float, int]]] = {}
    for log in sorted((out / "logs").rglob("*.log")):
        if found := re.search(r"done: ([\d.]+) s of CPU, (\d+) MB", log.read_text()):
            costs.setdefault(log.stem.split("-")[0], []).append((float(found[1]), int(found[2])))
    return costs


def stage_table(name: str, out: Path) -> Table:
    rows = []
    for rule, jobs in sorted(job_costs(out).items(), key=lambda own: -sum(t for t, _ in own[1])):
        times, megabytes = zip(*jobs)
        mean, longest = Figure(sum(times) / len(times), ".1f"), Figure(max(times), ".1f")
        rows.append((f"`{rule}`", len(times), mean, longest, max(megabytes)))
    return Table(name, ["Rule", "Jobs", "Mean CPU (s)", "Longest (s)", "Peak (MB)"], rows)
