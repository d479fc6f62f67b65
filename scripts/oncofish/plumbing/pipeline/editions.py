"""Whether a changed reader changes the counts of a sample that is read by a job."""

import contextlib
from pathlib import Path

from oncofish.errors import InputError
from oncofish.plumbing.formats.atomic import write_if_changed
from oncofish.plumbing.formats.documents import Document, json_text, read_json
from oncofish.plumbing.pipeline.fingerprint import READER, fingerprint, libraries_behind


def edition(recipe: Document, record: Path, sample: Path, receipt: Path, panel: Path) -> str:
    """Names the earliest reader, of those in an unbroken row, that gives the counts in `sample`.

    `record` keeps that answer until the reader changes again. `receipt` and `panel` are as for
    `read_recipe`, and are passed over unless the recipe needs them.
    """
    reader = f"{fingerprint(READER)} {libraries_behind(READER)}"
    known = read_json(record) if record.exists() else {"reader": reader, "edition": reader}
    if known["reader"] != reader and not _reads_alike(recipe, sample, receipt, panel):
        known["edition"] = reader
    write_if_changed(record, json_text(known | {"reader": reader}))
    return str(known["edition"])


def _reads_alike(recipe: Document, sample: Path, receipt: Path, panel: Path) -> bool:
    from oncofish.plumbing.formats.counts import analysed_document, load_sample
    from oncofish.plumbing.pipeline.reading import read_recipe

    is_downloaded = not any(Path(file).is_absolute() for file in recipe["files"])
    is_chosen = recipe["genome"] and not recipe["genes"]
    with contextlib.suppress(InputError, OSError):  # the job will say what is wrong
        before = load_sample(sample)
        now = read_recipe(recipe, receipt if is_downloaded else None, panel if is_chosen else None)
        return json_text(analysed_document(before)) == json_text(analysed_document(now))
    return False
