"""A sample from a pandas DataFrame."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from oncofish.errors import InputError
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.inputs.files import Source
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.pooling import pool
from oncofish.plumbing.inputs.sheets import parts_of

if TYPE_CHECKING:
    import pandas as pd


def sample_from_frame(
    frame: "pd.DataFrame",
    genes: Sequence[str] = (),
    name: str = "frame",
    columns: Mapping[str, str] | None = None,
) -> Sample:
    """Read a DataFrame by the same rules as a file. Its index is passed over.

    `columns` gives a column its role or its gene, as `read.columns` does.
    """
    data = frame.to_csv(index=False, na_rep="NA").encode()
    options = ReadOptions(genes, columns=columns or {})
    parts = parts_of(Source(name, name, data, hashlib.sha256(data).hexdigest(), True), options)
    if len(parts) > 1:
        raise InputError(f"{name}: holds {len(parts)} samples. Select the rows of one.")
    return pool(name, parts, options)
