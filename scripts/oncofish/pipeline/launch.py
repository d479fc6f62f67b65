"""One `oncofish run`, from its config to its last words."""

import json
import os
import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from oncofish.errors import InputError
from oncofish.formats.atomic import write_if_changed
from oncofish.pipeline.config import Config
from oncofish.pipeline.guard import WORK, locked
from oncofish.pipeline.leftovers import tidy
from oncofish.pipeline.outcome import closing_words, failure_lines, failures
from oncofish.pipeline.process import run_snakemake
from oncofish.pipeline.study import Failures, store, without
from oncofish.pipeline.survey import changed_since, survey
from oncofish.shipped import SNAKEFILE

# Snakemake's flags that show something and run nothing.
_ONLY_SHOWS = re.compile(
    r"-[a-z]*n[a-z]*|-[SDhl]"
    r"|--(dry-?run|.*graph|.*dag|.*summary|list.*|report|lint|unlock|help|delete-.*)(=.*)?"
)
_ELSEWHERE = re.compile(r"-e|--(exec|profile|workflow-profile|sdm|software-d|use-)")


def launch(config: Config, out: Path, extra: Sequence[str], verbose: bool) -> int:
    found, work = survey(config, out), out / WORK
    only_shows = any(map(_ONLY_SHOWS.fullmatch, extra))
    log = None if verbose or only_shows or not sys.stderr.isatty() else out / "logs/snakemake.log"
    # A cluster's job must do its own work, inside the memory and time that it was given.
    local = not (
        only_shows or "SNAKEMAKE_PROFILE" in os.environ or any(map(_ELSEWHERE.match, extra))
    )
    words = [*extra, "--snakefile", str(SNAKEFILE), "--configfile", str(work / "config.json")]
    # Our own lock replaces Snakemake's, which a kill would leave behind.
    words += ["--directory", str(work), "--nolock", "--rerun-incomplete", "--keep-going"]
    # The default scheduler solves an integer programme for each job, which costs more than most.
    words = ["--scheduler", "greedy", *words]
    with locked(out) as lock:
        study = store(found, out, work)
        print("\n".join(study.remarks), file=sys.stderr, end="\n" * bool(study.remarks))
        # Relative paths let the folder hold any character, and move without reruns.
        paths = {"pathvars": {"results": "..", "logs": "../logs"}}
        write_if_changed(work / "config.json", json.dumps(config | paths))
        started = time.time() - 1
        status, problems = run_snakemake(words, lock, log, local)
        if only_shows and not (status and problems):
            return status
        finished = status == 0
        causes = Failures({}, {}) if finished else failures(study, out / "logs", started, problems)
        if not (finished or only_shows) and (any(causes) or problems):
            (out / "report.html").unlink(missing_ok=True)
        if any(causes):
            problems = failure_lines(study, causes)
            for folder in causes.samples:
                if (summary := out / "samples" / folder / "summary.json").is_file():
                    summary.unlink()
            study = without(study, causes, out)
            finished = bool(study.samples) and run_snakemake(words, lock, log, local)[0] == 0
        if finished:
            tidy(config, study, out)
            print(closing_words(study, out), flush=True)
        problems = (problems if status else []) + changed_since(found, config, out)
    if problems:
        raise InputError(*problems)
    if status:
        print(f"error: Snakemake stopped; see {log or 'its messages above'}.", file=sys.stderr)
    return 1 if status else 0
