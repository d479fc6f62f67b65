"""Folders for what is worth keeping between runs, and can be made again."""

import tempfile
from pathlib import Path

from platformdirs import user_cache_path


def can_write(folder: Path) -> bool:
    """Makes the folder if need be. Only an attempt tells, as for a disk that is read-only."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def user_cache(program: str) -> Path:
    return user_cache_path(program, appauthor=False)


def cache_variables(fallback: Path) -> dict[str, str]:
    """Environment variables that lead to `fallback`, if the user's cache cannot be written.

    Snakemake stops without a cache, and every job would compile and scan fonts anew.
    """
    folders = user_cache("snakemake") / "snakemake" / "source-cache", user_cache("oncofish")
    return {} if all(map(can_write, folders)) else {"XDG_CACHE_HOME": str(fallback.absolute())}
