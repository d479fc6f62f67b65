"""`oncofish read`."""

import sys
from argparse import Namespace

from oncofish.plumbing.commands.arguments import config_of, samples_of
from oncofish.plumbing.formats.counts import samples_text


def run(arguments: Namespace) -> None:
    samples = samples_of(arguments, config_of(arguments), several_allowed=True)
    sys.stdout.buffer.write(samples_text(samples).encode())
    sys.stdout.flush()
