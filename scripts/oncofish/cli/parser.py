"""The arguments of every command."""

import argparse
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from oncofish import __version__
from oncofish.errors import InputError

_SEED = "the seed of the random numbers; default: 1"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not names:
        raise argparse.ArgumentTypeError("give one or more names, separated by commas")
    return names


def _whole(minimum: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < minimum:
            raise argparse.ArgumentTypeError(f'"{text}" is not a whole number from {minimum} up')
        return int(text)

    return parse


def _box(text: str) -> dict[str, tuple[int, int]]:
    box = {}
    for side in _names(text):
        gene, _, span = side.rpartition("=")
        low, _, high = span.partition(":")
        if not (gene and low.isdecimal() and high.isdecimal() and int(low) <= int(high)):
            raise argparse.ArgumentTypeError(f'"{side}" is not GENE=LOW:HIGH')
        box[gene] = int(low), int(high)
    return box


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 2**16):
        raise argparse.ArgumentTypeError(f'"{text}" is no port, from 0 to 65535')
    return int(text)


def _add_reading(sub: Parser) -> None:
    """The options that answer the reader's questions."""
    group = sub.add_argument_group("reading")
    roles = "probe, fusion, break-apart, cells, sample, patient, time, field, ignore, or its gene"
    group.add_argument("--column", action="append", metavar="NAME=ROLE", help=roles)
    group.add_argument(
        "--header-row", type=_whole(1), metavar="N", help="the row with the columns' names"
    )
    group.add_argument("--round-counts", action="store_true", help="round estimated spot counts")
    group.add_argument(
        "--highest-count", type=_whole(2), metavar="N", help="leave out nuclei with more spots"
    )
    group.add_argument(
        "--pattern", action="append", metavar="TEXT=PATTERN", help="what a text of signals means"
    )
    for flag, answers, purpose in (
        ("--sheets", "pooled samples", "whether a workbook's sheets are one sample or several"),
        ("--rows", "nuclei probes spots blocks", "what the rows of an ambiguous table are"),
        ("--files", "same-nuclei other-nuclei", "what a sample's files of other probes list"),
        ("--dates", "day-first month-first", "how a date such as 01/02/2024 is meant"),
        ("--times", "listed unordered", "the order of times that cannot be sorted"),
        ("--sex", "male female", "the patients' sex, where no sample sheet gives it"),
        ("--species", "human mouse other", "the samples' species, whatever the genes' spelling"),
    ):
        group.add_argument(flag, choices=answers.split(), help=purpose)


def _add_genome(group: Any) -> None:
    group.add_argument("--genome", choices=["hg19", "hg38"], help="the build of sequenced cells")


def _add_neutral(group: Any) -> None:
    group.add_argument(
        "--neutral", type=int, choices=[1, 2, 3], help="the value that stands for two copies"
    )


def _add_sequenced(sub: Parser) -> None:
    group = sub.add_argument_group("sequenced cells, which are read at --genes")
    _add_genome(group)
    group.add_argument("--cell-table", metavar="TABLE", help="each cell's sample, time or patient")
    group.add_argument(
        "--cell-pattern", metavar="REGEX", help="takes the same from the cells' names"
    )
    _add_neutral(group)


def _add_inputs(sub: Parser, kind: str = "TABLE") -> None:
    sub.add_argument("inputs", nargs="*", type=Path, metavar=kind)
    sub.add_argument("--example", action="store_true", help="use the simulated example")
    sub.add_argument("--genes", type=_names, metavar="A,B", help="probes to use, in order")
    sub.add_argument("--only", type=_names, metavar="SAMPLE,...", help="just these samples")
    sub.add_argument("--samples", metavar="SHEET", help="a table of `sample` and `path`")
    _add_reading(sub)
    _add_sequenced(sub)


def _add_output(sub: Parser, example: str) -> None:
    sub.add_argument(
        "-o", "--output", type=Path, required=True, metavar=example, help="where to write"
    )


def _add_config(sub: Parser) -> None:
    sub.add_argument(
        "--configfile", type=Path, action="append", metavar="FILE", help="settings, as YAML"
    )


def _add_clone_options(sub: Parser) -> None:
    sub.add_argument("--control", metavar="TABLE", help="normal nuclei counted with the batch")
    sub.add_argument(
        "--tumour",
        choices=["any", "solid", "blood", "undoubled"],
        help="the tumour's kind, which says how likely a whole-genome doubling is",
    )
    sub.add_argument(
        "--filtered",
        action=argparse.BooleanOptionalAction,
        help="whether the wholly normal nuclei were taken out; default: as the counts say",
    )


def _command(commands: Any, name: str, purpose: str) -> Parser:
    sentence = f"{purpose[0].upper()}{purpose[1:]}."
    return commands.add_parser(name, help=purpose, description=sentence)


def _analysis(commands: Any, name: str, purpose: str, output: str, kind: str = "TABLE") -> Parser:
    """A command that reads counts and writes a result."""
    sub = _command(commands, name, purpose)
    _add_inputs(sub, kind)
    sub.add_argument("--seed", type=_whole(0), metavar="N", help=_SEED)
    _add_output(sub, output)
    _add_config(sub)
    return sub


@cache
def parser() -> argparse.ArgumentParser:
    top = Parser(
        prog="oncofish",
        description="Which gains and losses came first in a tumour, from FISH counts of nuclei.",
    )
    top.add_argument("--version", action="version", version=f"oncofish {__version__}")
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)
    _add_workflow_commands(commands)
    _add_stage_commands(commands)
    _add_probes(commands)
    _add_simulator(commands)
    _add_internal_commands(commands)
    return top


def _add_workflow_commands(commands: Any) -> None:
    purpose = "run the whole workflow on files, folders or archives"
    run = _analysis(commands, "run", purpose, "OUT", "INPUT")
    _add_clone_options(run)
    run.add_argument(
        "--analyses",
        type=_names,
        metavar="A,B",
        help="some of paper, clones, lineage, space and cohort; default: all",
    )
    run.add_argument("--title", metavar="TEXT", help="the study's name, for the report")
    run.add_argument("--cores", type=_whole(1), metavar="N", help="cores to use; default: all")
    run.add_argument("--slurm", action="store_true", help="submit the jobs to a SLURM cluster")
    run.add_argument("--verbose", action="store_true", help="show Snakemake's own log")
    run.epilog = "Arguments after -- go to Snakemake, as in: -- --dry-run"

    app = _command(commands, "app", "open a page in the browser, on this computer")
    app.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default="studies",
        metavar="FOLDER",
        help="where the studies are kept; default: studies",
    )
    app.add_argument("--port", type=_port, default=0, metavar="N", help="default: a free one")
    app.add_argument("--no-browser", action="store_true", help="only print the address")

    findings = _command(commands, "findings", "print again what a run found")
    findings.add_argument("folder", type=Path, metavar="OUT")

    step = _command(commands, "step", "run one job of the workflow by hand, as its rule does")
    step.add_argument("name", help="the name of the rule")
    step.add_argument("options", nargs=argparse.REMAINDER, help="see `oncofish step NAME --help`")


def _add_stage_commands(commands: Any) -> None:
    read = _command(commands, "read", "print the count table as it was understood")
    _add_inputs(read)
    _add_config(read)

    fit = _analysis(commands, "fit", "smooth and fit the log-linear model", "model.json")
    fit.add_argument("--box", type=_box, metavar="GENE=LOW:HIGH,...", help="a wider box")

    tree = _command(commands, "tree", "build a tree from a 0/1 table of tumours by events")
    _add_output(tree, "tree.json")
    _add_config(tree)
    tree.add_argument("table", type=Path, metavar="TABLE01")
    tree.add_argument(
        "--method",
        choices=["branching", "distance"],
        default="branching",
        help="default: branching",
    )

    lineage = _analysis(commands, "lineage", "build a tree over the cells' states", "tree.json")
    kinds = ["gene", "doubling", "chromosome", "weighted", "model"]
    lineage.add_argument(
        "--events", choices=kinds, default="gene", help="the kinds of event; default: gene"
    )
    lineage.add_argument("--max-copies", type=_whole(2), metavar="N", help="cap the counts")
    lineage.add_argument("--exact", action="store_true", help="try to prove the tree shortest")
    lineage.epilog = "The output may also end in .dot, .nwk, .graphml, .svg, .pdf or .png."

    purpose = "find the clones and the order of their changes"
    _add_clone_options(_analysis(commands, "clones", purpose, "clones.json"))

    purpose = "find one history for all the samples of a patient"
    patient = _analysis(commands, "patient", purpose, "clones.json")
    _add_clone_options(patient)
    patient.add_argument("--ordered", action="store_true", help="the tables are in order of time")
    patient.epilog = "Each table is a sample. The output may also end in .svg, .pdf or .png."


def _add_probes(commands: Any) -> None:
    probes = _command(commands, "probes", "choose FISH probes from a pilot of sequenced cells")
    probes.add_argument("inputs", nargs="*", type=Path, metavar="CELLS")
    _add_genome(probes)
    _add_neutral(probes)
    probes.add_argument(
        "--number", type=_whole(1), metavar="N", help="the number of probes; default: 8"
    )
    probes.add_argument("--require", type=_names, metavar="A,B", help="probes that you own")
    probes.add_argument("--among", type=_names, metavar="A,B", help="the genes to choose from")
    probes.add_argument("--clones", metavar="TABLE", help="your own `clone` for each cell")
    probes.add_argument("--seed", type=_whole(0), metavar="N", help=_SEED)
    _add_output(probes, "panel.tsv")
    _add_config(probes)
    probes.epilog = "Two figures are written beside the table, as panel_genome.* and panel_gains.*."


def _add_simulator(commands: Any) -> None:
    purpose = "simulate a tumour's nuclei, and write its true history beside them"
    synthetic = _command(commands, "synthetic", purpose)
    _add_output(synthetic, "cells.tsv")
    synthetic.add_argument(
        "--simulator",
        choices=["clone-tree", "growth"],
        default="clone-tree",
        help="default: clone-tree",
    )
    synthetic.add_argument("--doubled", action="store_true", help="let the genome double")
    synthetic.add_argument(
        "--slide",
        choices=["whole", "section"],
        help="count them on a slide with every fault, and write a control beside them",
    )
    synthetic.add_argument(
        "--cells",
        type=_whole(1),
        default=200,
        metavar="N",
        help="the number of nuclei; default: 200",
    )
    synthetic.add_argument("--seed", type=_whole(0), default=1, metavar="N", help=_SEED)


def _add_internal_commands(commands: Any) -> None:
    """With no `help`, it is not listed."""
    server = commands.add_parser(
        "fork_server", description="The process from which a run forks its jobs."
    )
    server.add_argument("socket", type=int)
