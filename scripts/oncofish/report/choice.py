"""A chosen panel of probes in words, and as a table."""

from oncofish.counts.sequenced import MEGABASE
from oncofish.formats.tsv import tsv_text
from oncofish.panel_design.choice import NORMAL, ProbeChoice
from oncofish.panel_design.pilot import SAFE_DISTANCE
from oncofish.words import capped, counted, listed, percent

# Probes are hardly worth their cost if, all together, they add less than this share of cells.
_MIN_ADDED_SHARE = 0.02
# A clone is called hard to recognise under this share of its held-out cells, if it has this many.
_MIN_RECOGNISED, _MIN_HELD_OUT = 0.5, 5
_MAX_PAIRS = 4


def _pairs(pairs: list[tuple[str, str]]) -> str:
    return listed(capped([f"{first} from {second}" for first, second in pairs], _MAX_PAIRS))


def probe_notes(choice: ProbeChoice, index: int) -> str:
    probe, notes = choice.probes[index], []
    parted = [pair for pair in choice.indistinguishable_pairs(index) if probe.parts(*pair)]
    if choice.marks_tumour(probe):
        notes.append("tells every clone from normal")
        parted = [pair for pair in parted if NORMAL not in pair]
    if parted:
        notes.append(f"tells {_pairs(parted)}")
    if not notes:
        is_useful = any(probe.parts(*pair) for pair in choice.indistinguishable_pairs(0))
        notes.append("guards against miscounts" if is_useful else "tells no clones apart")
    if probe.to_breakpoint is not None and probe.to_breakpoint < SAFE_DISTANCE:
        notes.append("lies within 1 Mb of a breakpoint")
    return "; ".join(notes + ["is required"] * probe.is_required)


def choice_sentences(choice: ProbeChoice) -> list[str]:
    clones = counted(len(choice.tumour_clones), "clone", "clones")
    source = "you labelled" if choice.is_labelled else "their whole genomes show"
    sentences = [
        f"Order {listed(choice.genes)}. Among the {choice.cells:,} cells, {source} {clones}."
    ]
    if len(choice.probes) < choice.asked_for:
        sentences.append("There are no more genes to choose from.")
    return [*sentences, *_recognised(choice), *_tumour_markers(choice), *_limits(choice)]


def _recognised(choice: ProbeChoice) -> list[str]:
    if len(choice.clones) == 1:
        return ["With one clone, probes can only tell the tumour from normal cells."]
    last = choice.probes[-1]
    low, high = (round(100 * end) for end in last.interval)
    sentences = [
        f"Of {choice.held_out:,} cells that were held out of the choice, and given simulated"
        f" miscounts, these probes put {percent(last.recognised)} into their own clone (90%"
        f" interval {low} to {high}). Always naming the largest would put"
        f" {percent(choice.without_probes)}."
    ]
    enough = [
        probe.recognised > last.recognised - _MIN_ADDED_SHARE for probe in choice.probes
    ].index(True) + 1
    if enough < len(choice.probes) - 1:
        sentences.append(f"The probes after {choice.genes[enough - 1]} add little to that.")
    return sentences


def _tumour_markers(choice: ProbeChoice) -> list[str]:
    if markers := [probe.gene for probe in choice.probes if choice.marks_tumour(probe)]:
        verb = "tells" if len(markers) == 1 else "each tell"
        return [f"{listed(markers)} {verb} every clone from normal cells."]
    if alike := [first for first, second in choice.indistinguishable_pairs() if second == NORMAL]:
        return [f"On this panel, {listed(alike)} cannot be told from normal cells."]
    return ["No one probe tells every clone from normal cells, but together they do."]


def _limits(choice: ProbeChoice) -> list[str]:
    pairs = [pair for pair in choice.indistinguishable_pairs() if NORMAL not in pair]
    sentences = [f"The panel cannot tell {_pairs(pairs)}."] if pairs else []
    hard = [
        f"{clone.name} ({clone.recognised} of {clone.held_out})"
        for clone in choice.clones
        if clone.held_out >= _MIN_HELD_OUT and clone.recognised < _MIN_RECOGNISED * clone.held_out
    ]
    if hard:
        sentences.append(f"Under half of the held-out cells are recognised in {listed(hard)}.")
    if unusual := [p.gene for p in choice.probes if not (p.is_cancer_gene or p.is_required)]:
        sentences.append(
            f"For {listed(unusual)}, no known cancer gene does as well, so a probe may have to be"
            " made to order. --among keeps the choice to a vendor's list."
        )
    return sentences


def panel_text(choice: ProbeChoice) -> str:
    names = [clone.name for clone in choice.clones]
    before = [choice.without_probes, *(probe.recognised for probe in choice.probes)]
    rows = [
        [
            probe.gene,
            probe.band,
            *(probe.copies[name] for name in names),
            round(probe.recognised, 3),
            round(probe.recognised - before[index], 3),
            probe_notes(choice, index),
            "yes" if probe.is_cancer_gene else "no",
            "" if probe.to_breakpoint is None else round(probe.to_breakpoint / MEGABASE, 1),
        ]
        for index, probe in enumerate(choice.probes)
    ]
    copies = [f"copies in {name}" for name in names]
    rest = "recognised", "gain", "what it adds", "cancer gene", "Mb to a breakpoint"
    return tsv_text(["gene", "band", *copies, *rest], rows)
