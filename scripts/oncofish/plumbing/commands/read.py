"""`oncofish read`."""

import sys
from argparse import Namespace

from oncofish.plumbing.commands.arguments import config_of, reading_of
from oncofish.plumbing.formats.counts import samples_text
from oncofish.plumbing.formats.manifest import manifest_lines
from oncofish.plumbing.pipeline.controls import controls_of, manifest_with
from oncofish.plumbing.pipeline.reading import options_of, understood


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    reading = reading_of(arguments, config)
    controls = controls_of(reading.samples, reading, options_of(config))
    manifest = manifest_lines(manifest_with(reading, controls))
    print("\n".join([*understood(reading), *controls.remarks, "", *manifest]), file=sys.stderr)
    sys.stdout.buffer.write(samples_text(reading.samples).encode())
    sys.stdout.flush()
