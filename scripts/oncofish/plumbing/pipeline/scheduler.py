"""Keeps Snakemake's scheduler from taking a core for itself.

Each pass of the scheduler (9.27) sets a timer for one more pass a second later. Each finished job
starts another such series, so after a few hundred jobs the scheduler never rests.
"""

import time
from functools import cache
from typing import Any


@cache
def keep_one_timer() -> None:
    from snakemake.scheduling.job_scheduler import JobScheduler

    set_timer = getattr(JobScheduler, "_schedule_reevalutation", None)
    if set_timer is None:
        return  # a later version, which may not need this
    next_pass = 0.0

    def set_timer_unless_one_runs(scheduler: Any, delay: float) -> None:
        nonlocal next_pass
        if time.monotonic() >= next_pass:
            next_pass = time.monotonic() + delay
            set_timer(scheduler, delay)

    JobScheduler._schedule_reevalutation = set_timer_unless_one_runs  # type: ignore[assignment]
