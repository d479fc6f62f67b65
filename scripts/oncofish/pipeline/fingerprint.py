"""Fingerprints of a step's code and libraries, as Snakemake notices no edit or upgrade."""

import ast
import hashlib
import platform
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from oncofish import __version__
from oncofish.shipped import (
    AMPLIFICATION_RULES,
    CANCER_GENES,
    CAPTIONS,
    EXPORTS,
    GENE_TABLE,
    GENOME_PRIOR,
    PACKAGE,
    PLACES,
    TEMPLATES,
    WORDS,
)

STEPS = "oncofish.stages"
# The reader is left out of other modules' fingerprints, as what it has read is stored under the
# hash of its content.
READER = "oncofish.pipeline.reading"
# The libraries that can change a result, by the name under which they are imported.
_DISTRIBUTIONS = {
    "numpy": "numpy",
    "scipy": "scipy",
    "numba": "numba",
    "sklearn": "scikit-learn",
    "networkx": "networkx",
    "pandas": "pandas",
    "python_calamine": "python-calamine",
    "xlrd": "xlrd",
    "matplotlib": "matplotlib",
    "pygraphviz": "pygraphviz",
    "jinja2": "jinja2",
}
# The files that a module reads.
_DATA_FILES = {
    "oncofish.counts.amplification_rules": [AMPLIFICATION_RULES],
    "oncofish.counts.genes": [GENE_TABLE, *sorted(PLACES.glob("*.tsv"))],
    "oncofish.panel_design.pilot": [CANCER_GENES],
    "oncofish.clones.model.prior": [GENOME_PRIOR],
    "oncofish.inputs.names": [WORDS],
    "oncofish.inputs.layouts.recognise": [EXPORTS],
    "oncofish.report.page": sorted([*TEMPLATES.glob("*.*"), *CAPTIONS.glob("*.rst")]),
}


def imported_names(source: str, package: str) -> list[str]:
    """Each dotted name that the source imports, anywhere. Relative ones start from `package`."""
    names = []
    for statement in _statements(ast.parse(source)):
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            above = package.rsplit(".", statement.level - 1)[0] if statement.level else ""
            origin = ".".join(filter(None, [above, statement.module]))
            names += [origin, *(f"{origin}.{alias.name}" for alias in statement.names)]
    return names


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yield every statement, several times faster than `ast.walk`, by skipping expressions."""
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for statement in getattr(node, block, ()):
            yield statement
            yield from _statements(statement)


@cache
def _file_of(name: str) -> Path | None:
    """The source file of one of our modules, or None for any other name. Packages hold no code."""
    top, *parts = name.split(".")
    path = PACKAGE.joinpath(*parts).with_suffix(".py")
    return path if top == "oncofish" and path.is_file() else None


@cache
def _imports_of(module: str) -> list[str]:
    path = _file_of(module)
    if path is None:
        return []
    return imported_names(path.read_text(encoding="utf-8"), module.rpartition(".")[0])


@cache
def _names_behind(module: str) -> list[str]:
    """The module, and all that it imports however indirectly."""
    waiting, reached = [module], set()
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached.add(name)
            waiting += [imported for imported in _imports_of(name) if imported != READER]
    return sorted(reached)


def fingerprint(module: str) -> str:
    """A hash of the code behind a module, and of that code's data files."""
    digest = hashlib.sha256()
    for name in _names_behind(module):
        if source := _file_of(name):
            for path in [source, *_DATA_FILES.get(name, ())]:
                digest.update(path.read_bytes() + b"\0")
    return digest.hexdigest()[:16]


def libraries_behind(module: str) -> dict[str, str]:
    """The versions of Python and of the libraries that a module imports."""
    imported = {name.partition(".")[0] for name in _names_behind(module)}
    used = {"python"} | {_DISTRIBUTIONS[name] for name in imported & _DISTRIBUTIONS.keys()}
    return {name: number for name, number in installed().items() if name in used}


@cache
def installed() -> dict[str, str]:
    libraries = {name: version(name) for name in _DISTRIBUTIONS.values()}
    return {"python": platform.python_version()} | libraries


def versions() -> dict[str, str]:
    """The versions of the software that made a sample's results.

    A change in any but Snakemake reruns the steps that use it.
    """
    return {"oncofish": __version__} | installed() | {"snakemake": version("snakemake")}
