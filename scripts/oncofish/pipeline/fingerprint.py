"""A hash of the code behind a step. Snakemake itself does not notice an edited module."""

import hashlib
import re
from functools import cache
from pathlib import Path

from oncofish.shipped import CAPTIONS, GENE_TABLE, PACKAGE, TEMPLATES

_IMPORT = re.compile(r"^\s*from oncofish\.([\w.]+) import (.*)", re.MULTILINE)


@cache
def _imported_by(module: Path) -> list[Path]:
    files = []
    for source, names in _IMPORT.findall(module.read_text(encoding="utf-8")):
        path = PACKAGE.joinpath(*source.split("."))
        modules = [path / name.split()[0] for name in names.split(",")] if path.is_dir() else [path]
        files += [found.with_suffix(".py") for found in modules]
    return files


def files_behind(step: str) -> list[Path]:
    """The step's module, all that it imports however indirectly, and their data files."""
    files = [PACKAGE / "steps" / f"{step}.py"]
    for module in files:
        files.extend(found for found in dict.fromkeys(_imported_by(module)) if found not in files)
    if PACKAGE / "counts" / "genes.py" in files:
        files.append(GENE_TABLE)
    if PACKAGE / "report" / "page.py" in files:
        files += sorted([*TEMPLATES.glob("*.*"), *CAPTIONS.glob("*.rst")])
    return files


def fingerprint(step: str) -> str:
    return hashlib.sha256(b"\0".join(f.read_bytes() for f in files_behind(step))).hexdigest()[:16]
