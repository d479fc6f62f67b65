"""The code and the libraries behind a step. Snakemake notices neither an edit nor an upgrade."""

import hashlib
import platform
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

from oncofish import __version__
from oncofish.shipped import CAPTIONS, EXPORTS, GENE_TABLE, PACKAGE, TEMPLATES, WORDS

_IMPORT = re.compile(r"^\s*from oncofish\.([\w.]+) import (.*)", re.MULTILINE)
_LIBRARY = re.compile(r"^\s*(?:from|import) (\w+)", re.MULTILINE)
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


@cache
def _imported_by(module: Path) -> list[Path]:
    files = []
    for source, names in _IMPORT.findall(module.read_text(encoding="utf-8")):
        path = PACKAGE.joinpath(*source.split("."))
        modules = [path / name.split()[0] for name in names.split(",")] if path.is_dir() else [path]
        files += [found.with_suffix(".py") for found in modules]
    return files


@cache
def files_behind(step: str) -> list[Path]:
    """The step's module, all that it imports however indirectly, and their data files."""
    files = [PACKAGE / "steps" / f"{step}.py"]
    for module in files:
        files.extend(found for found in dict.fromkeys(_imported_by(module)) if found not in files)
    if PACKAGE / "counts" / "genes.py" in files:
        files.append(GENE_TABLE)
    if PACKAGE / "inputs" / "names.py" in files:
        files += [WORDS, EXPORTS]
    if PACKAGE / "report" / "page.py" in files:
        files += sorted([*TEMPLATES.glob("*.*"), *CAPTIONS.glob("*.rst")])
    return files


def fingerprint(step: str) -> str:
    return hashlib.sha256(b"\0".join(f.read_bytes() for f in files_behind(step))).hexdigest()[:16]


@cache
def installed() -> dict[str, str]:
    libraries = {name: version(name) for name in _DISTRIBUTIONS.values()}
    return {"python": platform.python_version()} | libraries


def versions() -> dict[str, str]:
    """Those that made a sample's results. A change in any but Snakemake has rerun what uses it."""
    return {"oncofish": __version__} | installed() | {"snakemake": version("snakemake")}


@cache
def _libraries_in(file: Path) -> set[str]:
    imported = _LIBRARY.findall(file.read_text(encoding="utf-8")) if file.suffix == ".py" else []
    return {_DISTRIBUTIONS[name] for name in imported if name in _DISTRIBUTIONS}


def libraries_behind(step: str) -> dict[str, str]:
    """The versions of Python and of the libraries that a step imports."""
    used = {"python"}.union(*map(_libraries_in, files_behind(step)))
    return {name: number for name, number in installed().items() if name in used}
