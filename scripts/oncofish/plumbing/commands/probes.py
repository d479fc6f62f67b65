"""`oncofish probes`."""

import sys
from argparse import Namespace
from pathlib import Path

from oncofish.plumbing.commands.arguments import config_of, input_paths
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.pipeline.pilot import chosen_from
from oncofish.plumbing.pipeline.reading import entries_of
from oncofish.plumbing.report.choice import choice_sentences, panel_text

_USUAL_NUMBER = 8


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    input_paths(arguments, config)
    settings = config["probes"] | {"number": config["probes"]["number"] or _USUAL_NUMBER}
    choice, remarks = chosen_from(
        [entry.path for entry in entries_of(config)],
        genome=config["genome"],
        read=config["read"],
        seed=config["seed"],
        **settings,
    )
    table: Path = arguments.output
    write(table, panel_text(choice))
    print("\n".join([*remarks, *choice_sentences(choice)]), file=sys.stderr)
    if formats := config["figures"]["formats"]:
        from oncofish.plumbing.figures.probes import probe_figures
        from oncofish.plumbing.figures.save import save

        for name, figure in probe_figures(choice).items():
            save(figure, [table.with_name(f"{table.stem}_{name}.{ending}") for ending in formats])
        print(f"Figures: {table.with_name(f'{table.stem}_*')}", file=sys.stderr)
