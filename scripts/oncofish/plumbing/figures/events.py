"""How an event looks in a tree: the paper's colours, each with a shape of its own."""

from collections.abc import Sequence
from typing import NamedTuple

from oncofish.method.events.changes import RankedChange
from oncofish.method.events.convert import ROOT
from oncofish.method.trees.tree import Record
from oncofish.plumbing.figures.style import BLUE, GREEN, ORANGE, RED, YELLOW


class Look(NamedTuple):
    meaning: str
    colour: str
    marker: str
    sign: str

    @property
    def box(self) -> dict[str, str]:
        """Graphviz's attributes for a box in this colour, with a pale fill."""
        return {"style": "rounded,filled", "color": self.colour, "fillcolor": f"{self.colour}30"}


LOOKS = {
    ROOT: Look("root event", YELLOW, "s", "■"),
    "first": Look("commonest changes", RED, "*", "★"),
    "euploid": Look("euploid", GREEN, "o", "●"),
    "gain": Look("gain", BLUE, "^", "▲"),
    "loss": Look("loss", ORANGE, "v", "▼"),
}


def look_of(node: Record, first_changes: Sequence[RankedChange]) -> Look:
    """The two changes in most cells are marked, at their first rung."""
    first = [entry.named for entry in first_changes[:2]]
    if node.get("rung") == 1 and (node["gene"], node["change"]) in first:
        return LOOKS["first"]
    return LOOKS[node.get("change", ROOT)]


def event_label(node: Record) -> str:
    """ "CDH1 loss to 1", "MYC at 2"."""
    if "gene" not in node:
        return node["id"]
    verb = "at" if node["change"] == "euploid" else f"{node['change']} to"
    copies = node["id"].removeprefix(f"{node['gene']}:").replace("-", "–")
    return f"{node['gene']} {verb} {copies}"
