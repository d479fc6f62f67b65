"""What the Snakefile does as it loads, when its jobs start, and when they have ended."""

import contextlib
import json
import os
import shlex
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod

from oncofish.counts.roster import ANALYSES
from oncofish.errors import InputError, as_refusal
from oncofish.formats.atomic import write_if_changed
from oncofish.pipeline import outcome, outputs
from oncofish.pipeline.config import Config, checked
from oncofish.pipeline.fingerprint import STEPS, fingerprint, libraries_behind
from oncofish.pipeline.ledger import WORK, Ledger
from oncofish.pipeline.outcome import JobRecorder, Progress
from oncofish.pipeline.outputs import Rule, group_of, jobs_of, outputs_of, refuse_to_overwrite
from oncofish.pipeline.patches import amend_request, exit_refusing, named_targets, patch_snakemake
from oncofish.pipeline.process import LAUNCHED, PROGRESS, REMARK
from oncofish.pipeline.study import Study, load_study, store
from oncofish.pipeline.survey import survey
from oncofish.shipped import PACKAGE


class Session:
    """The checked config and the samples. A job on a cluster only looks those up."""

    def __init__(self, workflow: Any, config: Config) -> None:
        self._workflow = workflow
        self._is_module = not workflow.modifier.is_main_snakefile()
        self._is_launched = LAUNCHED in os.environ and not self._is_module
        self._prefix = workflow.pathvars.apply("<results>/")
        self._results, self._logs = Path(self._prefix), Path(workflow.pathvars.apply("<logs>"))
        self._unwanted: list[Rule] = []
        self._left_out: list[Rule] = []  # those of the analyses that were not chosen
        self._reading_rules: list[Rule] = []
        self._samples_of: dict[str, list[str]] = {}  # by the name of a rule that is not for all
        self.uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
        if not self._is_module:
            patch_snakemake()
        with self._refusals():
            is_plain = workflow.is_main_process and not (self._is_module or self._is_launched)
            self._named_analyses = named_targets(ANALYSES) if is_plain else []
            self.config = checked(config) | (
                {"analyses": self._named_analyses} if self._named_analyses else {}
            )
            self.study = self._study()
            self.config["analyses"] = self.study.analyses
            self._put_command_on_path()

    @contextlib.contextmanager
    def _refusals(self) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            if self._is_module:
                raise WorkflowError(f"oncofish: {as_refusal(error)}") from None
            exit_refusing(as_refusal(error))

    def _study(self) -> Study:
        if not self._workflow.is_main_process:
            return load_study(self._results)
        if not self._is_launched:
            return store(survey(self.config, self._results), self._results, Path())
        # The samples have been read by now, so other settings would be recorded and not used.
        launched = json.loads(Path("config.json").read_bytes())
        if changed := [key for key in self.config if self.config[key] != launched[key]]:
            raise InputError(
                f"a profile sets {', '.join(changed)}. Give settings with --configfile instead."
            )
        return load_study(self._results)

    def _put_command_on_path(self) -> None:
        """Put `oncofish` on PATH for the rules, as its environment may not be activated."""
        scripts, path = sysconfig.get_path("scripts"), os.environ["PATH"]
        if self.uses_conda:
            # A conda environment has only the libraries. This runs our code on its Python.
            script = (self._results / WORK / "conda" / "oncofish").resolve()
            program = shlex.quote(str(PACKAGE / "__main__.py"))
            write_if_changed(script, f'#!/bin/sh\nexec python -P {program} "$@"\n')
            script.chmod(0o755)
            folders = [str(script.parent), path]
        else:
            # The programs of a workflow that uses ours stay in front.
            folders = [path, scripts] if self._is_module else [scripts, path]
        os.environ["PATH"] = os.pathsep.join(folders)

    def settings_of(self, step: str, /, *keys: str, **extra: Any) -> dict[str, str]:
        """A step's `params`: the config keys that it reads, as its command takes them.

        Its code's hash and its libraries are among them, so that an edit or an upgrade reruns it.
        They are one dict, as Snakemake compares params as a set and would miss two values swapped.
        """
        module = f"{STEPS}.{step}"
        settings = {"code": fingerprint(module), "libraries": libraries_behind(module), **extra}
        for key in keys:
            section, _, name = key.rpartition(".")
            settings[name] = self.config[section][name] if section else self.config[name]
        return {
            name: value if isinstance(value, str) else json.dumps(value, sort_keys=True)
            for name, value in settings.items()
        }

    def only_if(self, is_wanted: object, *rules: Rule) -> None:
        """Every rule runs for every sample or patient, unless it is ruled out here."""
        if not is_wanted:
            self._unwanted += rules

    def part_of(self, analysis: str, *rules: Rule) -> None:
        """If the analysis is left out, these rules do not run, and their earlier files stay."""
        if analysis not in self.study.analyses:
            self._left_out += rules

    def mark_reading_rules(self, *rules: Rule) -> None:
        """Mark the rules that read samples, so that a cluster gets them with the patient's job.

        Where they read a patient's samples, its job waits for them, and the other jobs wait for it.
        """
        self._reading_rules += rules

    def _group_of_reading(self, wildcards: Any) -> str:
        is_read = "counts" in self.study.samples[wildcards.sample]
        return "patient" if wildcards.sample in self.study.patient_of and not is_read else "sample"

    def only_for(self, samples: list[str], rule: Rule) -> None:
        self._samples_of[rule.rule.name] = samples

    def targets(self, rules: Any) -> list[str]:
        """Once all `rules` are defined: derive the outputs and the groups, and check the folder."""
        all_rules = list(rules._rules.values())
        # A local run ignores groups, but its dry run would not, and would be slow to plan.
        if not self._workflow.output_settings.dryrun or self._workflow.resource_settings.nodes:
            for rule in all_rules:
                if rule.rule.name not in self._workflow._localrules:
                    is_reading = rule in self._reading_rules
                    rule.rule.group = self._group_of_reading if is_reading else group_of(rule)
        if not self._workflow.is_main_process:
            return []
        wanted = [rule for rule in all_rules if rule not in self._unwanted]
        simulations = self.config["simulate"]["simulations"]
        with self._refusals():
            jobs = [
                (rule, jobs_of(rule, self.study, self._samples_of, simulations)) for rule in wanted
            ]
            chosen = [entry for entry in jobs if entry[0] not in self._left_out]
            left_out = [entry for entry in jobs if entry[0] in self._left_out]
            self._outputs = outputs_of(chosen, left_out, self._prefix, self._results)
            shown = Path(os.environ[LAUNCHED]) if self._is_launched else self._results
            refuse_to_overwrite(self._results, self._outputs, self.study.inputs, shown)
            self._remake(outputs.edited(self._results, self._outputs))
        self._say(self.study.remarks)
        return [self._prefix + name for name in self._outputs.targets]

    def _remake(self, edited: list[str]) -> None:
        """Have edited results made again; `start` moves them aside.

        As a module we leave the main workflow's request as it is, and so refuse instead.
        """
        if not self._is_module:
            amend_request(
                self._workflow, self._named_analyses, [self._prefix + name for name in edited]
            )
        elif changed := sorted(Ledger(self._results).checksums.keys() & edited):
            raise InputError(
                f"{self._results / changed[0]} was edited, and later jobs would read it. Move it"
                " away, and it is made again."
            )

    def _say(self, remarks: Iterable[str]) -> None:
        for line in (line for remark in remarks for line in remark.splitlines()):
            print(REMARK + line if self._is_launched else line, file=sys.stderr, flush=True)

    def start(self) -> None:
        if not self._workflow.is_main_process:
            return
        jobs = list(self._workflow.dag.needrun_jobs())
        paths = [str(path) for job in jobs for path in job.output if path.startswith(self._prefix)]
        planned = [path.removeprefix(self._prefix) for path in paths]
        if planned:
            with self._refusals():
                self._say(outputs.prepare(self._results, self.study, self._outputs, planned))
                logs = {
                    job.jobid: log.relative_to(self._logs).as_posix()
                    for job in jobs
                    for log in map(Path, map(str, job.log))
                    if log.is_relative_to(self._logs)
                }
                logger.addHandler(JobRecorder(self._results, logs, self._tell_progress))

    def _tell_progress(self, progress: Progress) -> None:
        if self._is_launched:
            # In one write, as the jobs write to the same pipe.
            sys.stderr.write(f"{PROGRESS}{progress.done} {progress.jobs}\n")

    def finish(self) -> None:
        """Clean up and print the findings, unless `oncofish run` will do that itself."""
        if self._workflow.is_main_process and not self._is_launched:
            outputs.conclude(self._results)
            print(outcome.closing_summary(self.study, self._results))

    def explain_failure(self) -> None:
        if self._is_launched:
            return
        causes = outcome.failures(self.study, self._results, self._logs)
        if lines := outcome.failure_lines(self.study, causes):
            print(InputError(*lines).lines(), file=sys.stderr)
        if names := [self.study.samples[folder]["name"] for folder in causes.samples]:
            skip = shlex.quote(f"skip={json.dumps(names, ensure_ascii=False)}")
            print(f"For a report of the other samples, add: --config {skip}", file=sys.stderr)
