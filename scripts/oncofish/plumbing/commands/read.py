"""`oncofish read`."""

import sys
from argparse import Namespace

from oncofish.method.counts.genes import probe_key
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.commands.arguments import config_of, samples_of
from oncofish.plumbing.formats.counts import counts_text
from oncofish.plumbing.formats.tsv import tsv_text


def run(arguments: Namespace) -> None:
    samples = samples_of(arguments, config_of(arguments), several_allowed=True)
    if len(samples) > 1:
        text = _side_by_side(samples)
    else:
        [sample] = samples
        text = counts_text(sample.counts.select(sample.shown))
    sys.stdout.buffer.write(text.encode())
    sys.stdout.flush()


def _side_by_side(samples: list[Sample]) -> str:
    """One table whose first column is the sample; a probe that a sample lacks stays empty."""
    spelling: dict[str, str] = {}
    for sample in samples:
        for probe in sample.shown:
            spelling.setdefault(probe_key(probe), probe)
    rows = []
    for sample in samples:
        counts, keys = sample.counts.select(sample.shown), [probe_key(p) for p in sample.shown]
        for state, cells in zip(counts.states.tolist(), counts.cells.tolist()):
            copies = dict(zip(keys, state))
            rows.append([sample.name, *(copies.get(key, "") for key in spelling), cells])
    return tsv_text(["sample", *spelling.values(), "cells"], rows)
