"""Taking measurements, and holding them against targets."""

import math
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from tests.running import BIN

MISSED: list[str] = []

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


def target(what: str, value: float, minimum: float = -math.inf, maximum: float = math.inf) -> None:
    bounds = []
    if math.isfinite(minimum):
        bounds.append(f"at least {minimum:g}")
    if math.isfinite(maximum):
        bounds.append(f"at most {maximum:g}")
    is_met = minimum <= value <= maximum
    verdict = "met" if is_met else "MISSED"
    print(f"{verdict:6} {what}: {value:.4g} ({', '.join(bounds)})", flush=True)
    if not is_met:
        MISSED.append(what)


def against(what: str, ours: Cost, baseline: Cost, maximum: float) -> None:
    ratio = ours.wall / baseline.wall
    target(f"{what}, {ours.wall:.1f} s against {baseline.wall:.1f} s", ratio, maximum=maximum)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(f"{v:.3g}" if isinstance(v, float) else str(v) for v in row), "|")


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
        sys.exit(f"{program} failed:\n{done.stderr[-3000:]}")
    return Cost(time.perf_counter() - start, *map(float, done.stdout.split()))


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


def peak(out: Path) -> int:
    return max(megabytes for jobs in job_costs(out).values() for _, megabytes in jobs)


def stage_table(out: Path) -> None:
    rows = []
    for rule, jobs in job_costs(out).items():
        times, megabytes = zip(*jobs)
        rows.append((rule, len(times), sum(times) / len(times), max(times), max(megabytes)))
    table(["Rule", "Jobs", "Mean CPU (s)", "Longest (s)", "Peak (MB)"], rows)
