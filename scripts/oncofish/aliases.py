"""Lets each package also be imported without its group, as in `oncofish.model.fit`.

Programs and installed commands that were written for the first release name them so. Modules that
have since been moved, or merged into another, likewise keep their names.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_GROUPS = {
    "method": "counts model chain events trees paper".split(),
    "beyond": "clones patient lineage cohort synthetic".split(),
    "plumbing": "commands steps pipeline inputs formats results figures report".split(),
}


_IN_CLONES = {
    "modelling": "evolution ladder model modes slide",
    "sampling": "chain",
    "reading": "ancestry consensus draws faults likely membership naming paths posterior supports",
}
_IN_READER = {
    "file": "encoding workbook",
    "table": "values grid text header",
    "layout": "long tallies blocks transposed fishtrees exports patterns events signals",
    "column": "roles evidence positions splitting",
    "join": "control times sample_sheet file_names samples slides",
}
_RENAMED_IN_READER = {
    "file.sources": "files",
    "table.grid": "numbers",
    "table.header": "footer",
    "table.sheets": "tables",
    "layout.recognise": "rows layouts",
    "layout.signals": "colours",
    "column.parts": "part",
    "join.tables": "sheets",
    "join.channels": "joining",
    "join.slides": "pooling",
    "join.samples": "frame",
    "sequenced.bins": "sequenced.values sequenced.wide sequenced.long",
}
_MOVED = {
    "beyond.clones.infer": "beyond.infer",
    "beyond.clones.continuum": "beyond.clones.reading.faults",
    "beyond.clones.reading.continuum": "beyond.clones.reading.faults",
    "beyond.clones.reading.amplified": "beyond.amplified.infer",
    "beyond.clones.modelling.classes": "beyond.amplified.model",
    "beyond.clones.sampling.hamiltonian": "beyond.amplified.hamiltonian",
    "method.counts.rounds": "beyond.clones.history",
    "method.counts.limits": "method.counts.tallies",
    "beyond.lineage.grid": "beyond.lineage.flow",
    "beyond.clones.order": "beyond.synthetic.tumour",
    "plumbing.formats.summary": "plumbing.steps.summary",
    "plumbing.report.reading": "plumbing.report.chapters",
    "plumbing.formats.roster": "plumbing.pipeline.stored",
    "plumbing.pipeline.stored_control": "plumbing.pipeline.stored",
    "method.paper.figures": "plumbing.figures.paper",
    "plumbing.figures.patient": "plumbing.figures.patient_tree",
    "plumbing.formats.patient": "plumbing.formats.patient_history",
    "plumbing.report.patient": "findings.patient",
    "plumbing.report.patient_findings": "findings.patient",
    "plumbing.report.findings": "findings.sample",
    "plumbing.report.history": "findings.history",
    "plumbing.report.warnings": "findings.slide",
    "plumbing.report.counts": "findings.probes",
    "plumbing.report.spread": "findings.changes",
    **{
        f"plumbing.report.{m}": f"findings.{m}"
        for m in ("amplified", "cohort", "doubling", "space")
    },
    "plumbing.pipeline.scheduler": "plumbing.pipeline.patches",
}
for _parent, _packages in (("beyond.clones", _IN_CLONES), ("plumbing.inputs", _IN_READER)):
    for _package, _modules in _packages.items():
        _MOVED |= {f"{_parent}.{m}": f"{_parent}.{_package}.{m}" for m in _modules.split()}
for _module, _names in _RENAMED_IN_READER.items():
    _MOVED |= {f"plumbing.inputs.{name}": f"plumbing.inputs.{_module}" for name in _names.split()}


def _full_name(name: str) -> str | None:
    top, _, below = name.partition(".")
    if top == "oncofish" and below in _MOVED:
        return f"oncofish.{_MOVED[below]}"
    package = below.partition(".")[0]
    for group, packages in _GROUPS.items():
        if top == "oncofish" and package in packages:
            return f"oncofish.{group}.{below}"
    return None


class AliasImporter:
    """A finder and loader for `sys.meta_path`. Both names give the same module."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if _full_name(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # Python's empty module will do, as it is replaced at once

    def exec_module(self, alias: ModuleType) -> None:
        sys.modules[alias.__name__] = importlib.import_module(str(_full_name(alias.__name__)))
