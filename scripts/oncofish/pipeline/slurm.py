"""Snakemake's SLURM executor, mended where version 2.8 of its plugin leaves a user in the dark.

The plugin gives all jobs one name, hangs if a group cannot be submitted or a status query fails,
and forgets its jobs during a query, so that Ctrl-C cancels none. It waits for ever on a job that
was preempted or that SLURM has forgotten, and with a low MinJobAge it asks sacct even where there
are no accounts. A subclass takes its place under the same name, so that its options keep working.
"""

import re
import shutil
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any, NoReturn

import snakemake_executor_plugin_slurm as plugin
from snakemake_executor_plugin_slurm import Executor
from snakemake_executor_plugin_slurm.job_status_query import query_job_status
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

from oncofish.errors import InputError

_PATIENCE_SECONDS = 30
# A file system may date a file this many seconds before the moment at which it was written.
_FILE_TIME_SLACK = 1
_MAX_NAME_LENGTH, _ANSWERS_TO_SETTLE = 40, 2
_STATE = re.compile(r"SLURM status is: '(\w+)'")
_REFUSAL = re.compile(r"The error message was '(.*?)'\.\n", re.DOTALL)
# SLURM may accept a job that breaks a limit, and leave it pending for ever.
# PartitionNodeLimit is not final: it can also mean nodes that are down or drained for a while.
_NEVER_STARTS = re.compile(
    r"JobState=PENDING Reason=(Partition(?:Config|TimeLimit)|BadConstraints"
    r"|Invalid(?:Account|QOS)|(?:Account|QOS)NotAllowed|(?:QOS|Assoc)Max\w+PerJob\w*)"
)
# A job in the state FAILED has ended by itself, and its log says why.
_CAUSE_BY_STATE = {
    "OUT_OF_MEMORY": "it ran out of memory. Ask for more with --set-resources RULE:mem_mb=N",
    "TIMEOUT": "it ran out of time. Ask for more with --set-resources RULE:runtime=MINUTES",
    "CANCELLED": "it was cancelled",
    "PREEMPTED": "it had to make way for another job",
    "DEADLINE": "it passed its deadline",
    "NODE_FAIL": "its node failed",
    "BOOT_FAIL": "its node did not start",
}


class SlurmExecutor(Executor):
    def __init__(self, workflow: Any, logger: Any) -> None:
        # All of this comes first, as the plugin starts its thread of status queries at once.
        self._this_thread = threading.local()
        self._run_id = ""
        self._names: list[str] = []
        # Each job that SLURM may hold, with its id once that is known.
        self._unfinished: dict[Any, str | None] = {}
        self._is_accepted = False
        self._states: dict[str, str] | None = None  # the last answer, by job
        self._started = time.time() - _FILE_TIME_SLACK
        self._unclear_answers: Counter[str] = Counter()
        plugin.query_job_status = self._job_states
        _require_slurm()
        settings = workflow.executor_settings
        self._has_accounts = _run("sacct", "--jobs=1").returncode == 0
        if not self._has_accounts:
            plugin.is_query_tool_available = lambda tool: tool != "sacct"
            settings.status_command = "squeue"
        super().__init__(workflow, logger)

    @property
    def run_uuid(self) -> str:
        """The name under which the plugin submits a job, or the list of names that it queries."""
        return getattr(self._this_thread, "names", self._run_id)

    @run_uuid.setter
    def run_uuid(self, name: str) -> None:
        self._run_id = name

    def _name_of(self, job: Any) -> str:
        """A job's name in SLURM. squeue shows eight letters, so the sample comes first."""
        _, subject = _subject_of(job)
        prefix = self.workflow.executor_settings.jobname_prefix
        name = re.sub(r"[^\w.-]", "_", subject)[:_MAX_NAME_LENGTH]
        return ".".join(filter(None, [prefix, name, self._run_id[-8:]]))

    def run_jobs(self, jobs: list) -> None:
        """The first job goes alone. If SLURM refuses it, the run ends with nothing submitted."""
        if jobs and not self._is_accepted:
            first, *jobs = jobs
            self.run_job_pre(first)
            self.run_job(first)
            if first not in self._unfinished:
                _refuse(self._refusal)
            self._is_accepted = True
        super().run_jobs(jobs)

    def run_job(self, job: Any) -> None:
        if not self.wait:
            return  # the run has been cancelled
        self._this_thread.names = self._name_of(job)
        self._names.append(self._this_thread.names)
        self._unfinished[job] = None
        try:
            super().run_job(job)
        except AttributeError as error:
            # The plugin's handler takes a group for a single job, and fails on the real error.
            self._report_job_error_threadsafe(
                SubmittedJobInfo(job), str(error.__context__ or error)
            )
        finally:
            del self._this_thread.names

    def _report_job_submission_threadsafe(self, job_info: SubmittedJobInfo) -> None:
        job_id = self._unfinished[job_info.job] = str(job_info.external_jobid)
        if reason := _NEVER_STARTS.search(_run("scontrol", "show", "job", job_id).stdout):
            _run("scancel", job_id)
            advice = "Change --cores, the requests, the partition or the account"
            self._report_job_error_threadsafe(
                job_info, f"it can never start ({reason[1]}). {advice}"
            )
        else:
            super()._report_job_submission_threadsafe(job_info)

    def _report_job_error_threadsafe(self, job_info: SubmittedJobInfo, msg: str) -> None:
        """The plugin calls this when a submission has failed."""
        if not self.wait:
            return  # sbatch was interrupted, and SLURM may have the job all the same
        self._unfinished.pop(job_info.job, None)
        match = _REFUSAL.search(msg)
        self._refusal = f"SLURM refused the job: {_one_line(match[1] if match else msg)}."
        if self._is_accepted:
            _print_cause(job_info.job, self._refusal)
            super()._report_job_error_threadsafe(job_info, msg)

    async def check_active_jobs(self, active_jobs: list) -> AsyncIterator[SubmittedJobInfo]:
        """A job stays active until its end is reported, even if a query fails."""
        names = [self._name_of(info.job) for info in active_jobs]
        self._this_thread.names = ",".join([self._run_id, *names])
        async for _ in super().check_active_jobs(active_jobs):
            pass
        for info in active_jobs:
            if self._unfinished.get(info.job) == info.external_jobid and not self._settled(info):
                yield info

    async def _job_states(self, command: str, logger: Any) -> tuple[dict | None, float | None]:
        """Query the states, cut to one word, as the plugin hangs on sacct's "CANCELLED by 1000"."""
        states, seconds = await query_job_status(command, logger)
        if states is not None:
            states = {job: state.partition(" ")[0] for job, state in states.items()}
        self._states = states
        return states, seconds

    def _settled(self, info: SubmittedJobInfo) -> bool:
        """Report the end of a job that the plugin would wait on for ever; return True if so."""
        if self._states is None:
            return False
        job_id = str(info.external_jobid)
        state = self._states.get(job_id)
        # SLURM may put a preempted job back in the queue, so one such answer is not enough.
        is_in_doubt = state == "PREEMPTED" or (state is None and not self._has_accounts)
        self._unclear_answers[job_id] = self._unclear_answers[job_id] + 1 if is_in_doubt else 0
        if self._unclear_answers[job_id] < _ANSWERS_TO_SETTLE:
            return False
        if state:
            self.report_job_error(info, f"SLURM-job '{job_id}' ended, SLURM status is: '{state}'.")
        elif _has_made_its_files(info.job, self._started):
            self.report_job_success(info)
        else:
            _print_cause(
                info.job, f"job {job_id} ended without its files; SLURM has forgotten why."
            )
            self.report_job_error(info, f"SLURM-job '{job_id}' is no longer known.")
        return True

    def report_job_success(self, job_info: SubmittedJobInfo) -> None:
        self._unfinished.pop(job_info.job, None)
        super().report_job_success(job_info)

    def report_job_error(self, job_info: SubmittedJobInfo, msg: str = "", **details: Any) -> None:
        self._unfinished.pop(job_info.job, None)
        state = _STATE.search(msg)
        if state and state[1] in _CAUSE_BY_STATE:
            ending = f"SLURM ended job {job_info.external_jobid} as {state[1]}"
            _print_cause(job_info.job, f"{ending}: {_CAUSE_BY_STATE[state[1]]}.")
        super().report_job_error(job_info, msg, **details)

    def cancel(self) -> None:
        """Cancel the jobs now, as the next status query may be minutes away."""
        self.wait = False
        self._job_submission_executor.shutdown(cancel_futures=True)
        unfinished = dict(self._unfinished)
        self.cancel_jobs([SubmittedJobInfo(job, job_id) for job, job_id in unfinished.items()])
        for job, job_id in unfinished.items():
            if job_id is None:
                _run("scancel", "--name", self._name_of(job))
        shutil.rmtree(self.tmpdir, ignore_errors=True)

    def shutdown(self) -> None:
        """Shut down with all the jobs' names set, as the plugin's efficiency report needs them."""
        self._this_thread.names = ",".join([self._run_id, *dict.fromkeys(self._names)])
        super().shutdown()


def _subject_of(job: Any) -> tuple[str | None, str]:
    """The kind and the folder of a job's patient or sample, or else None and its group or rule."""
    wildcards = job.merged_wildcards() if job.is_group() else job.wildcards
    for kind in ("patient", "sample"):
        if folder := wildcards.get(kind):
            return kind, folder
    return None, job.groupid if job.is_group() else job.name


def _has_made_its_files(job: Any, since: float) -> bool:
    """Whether all a job's outputs were written after `since`. None is ever half-written."""
    members = job.jobs if job.is_group() else [job]
    paths = [Path(path) for member in members for path in member.output]
    return all(path.exists() and path.stat().st_mtime >= since for path in paths)


def _print_cause(job: Any, cause: str) -> None:
    """Print why a job failed, if this was its last attempt."""
    if job.attempt > job.restart_times:
        kind, subject = _subject_of(job)
        where = f"{kind} {subject}" if kind else subject
        print(InputError(f"{where}: {cause}").lines(), file=sys.stderr, flush=True)


def _require_slurm() -> None:
    if not shutil.which("sbatch"):
        _refuse("there is no SLURM here: sbatch is not on PATH. Start on the cluster's login node.")
    if (answer := _run("sinfo")).returncode:
        _refuse(f"SLURM cannot be reached: {_one_line(answer.stderr)}.")


def _run(*command: str) -> subprocess.CompletedProcess[str]:
    """Run one of SLURM's commands. If it is missing or times out, that counts as a failure."""
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE_SECONDS)
    except (subprocess.TimeoutExpired, OSError) as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))


def _one_line(text: str) -> str:
    lines = (line.strip().rstrip(".") for line in text.splitlines())
    return "; ".join(filter(None, lines))


def _refuse(problem: str) -> NoReturn:
    """Print the problem for `oncofish run`, and raise it to stop Snakemake."""
    print(InputError(problem).lines(), file=sys.stderr, flush=True)
    raise WorkflowError(problem)
