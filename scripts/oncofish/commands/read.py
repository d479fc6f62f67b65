"""`oncofish read`."""

import sys
from argparse import Namespace

from oncofish.commands.arguments import config_of, sample_of
from oncofish.formats.counts import counts_text


def run(arguments: Namespace) -> None:
    sample = sample_of(arguments, config_of(arguments))
    sys.stdout.write(counts_text(sample.counts.select(sample.shown)))
