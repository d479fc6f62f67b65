"""One `oncofish run`, from its config to its last words."""

import json
import sys
import time
from pathlib import Path

from oncofish.errors import InputError
from oncofish.formats.atomic import write_if_changed
from oncofish.pipeline.config import Config
from oncofish.pipeline.guard import WORK
from oncofish.pipeline.leftovers import tidy
from oncofish.pipeline.lock import locked
from oncofish.pipeline.outcome import closing_words, failure_lines, failures
from oncofish.pipeline.passed import Passed
from oncofish.pipeline.process import run_snakemake
from oncofish.pipeline.study import Failures, store, without
from oncofish.pipeline.survey import changed_since, survey
from oncofish.shipped import SNAKEFILE


def launch(config: Config, out: Path, extra: Passed, verbose: bool) -> int:
    found, work, only_shows = survey(config, out), out / WORK, extra.only_shows
    log = None if verbose or only_shows or not sys.stderr.isatty() else out / "logs/snakemake.log"
    words = [*extra.words, "--snakefile", str(SNAKEFILE), "--configfile", str(work / "config.json")]
    # Our own lock replaces Snakemake's, which a kill would leave behind.
    words += ["--directory", str(work), "--nolock", "--rerun-incomplete", "--keep-going"]
    # The default scheduler solves an integer programme for each job, which costs more than most.
    words = ["--scheduler", "greedy", *words]
    with locked(out):
        study = store(found, out, work)
        print("\n".join(study.remarks), file=sys.stderr, end="\n" * bool(study.remarks))
        # Relative paths let the folder hold any character, and move without reruns.
        paths = {"pathvars": {"results": "..", "logs": "../logs"}}
        write_if_changed(work / "config.json", json.dumps(config | paths))
        started = time.time() - 1
        status, problems = run_snakemake(words, work, log, extra.runs_here)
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
            finished = (
                bool(study.samples) and run_snakemake(words, work, log, extra.runs_here)[0] == 0
            )
        if finished:
            tidy(config, study, out)
            print(closing_words(study, out), flush=True)
        problems = (problems if status else []) + changed_since(found, config, out)
    if problems:
        raise InputError(*problems)
    if status:
        print(f"error: Snakemake stopped; see {log or 'its messages above'}.", file=sys.stderr)
    return 1 if status else 0
