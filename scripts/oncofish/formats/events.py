"""Event sets: a weighted 0/1 table, with a JSON file beside it that describes the events."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oncofish.formats.documents import Document, from_record, read_as
from oncofish.formats.tsv import read_tsv, tsv_text
from oncofish.method.convert import ROOT, Event, EventSets, RankedChange

WEIGHT = "weight"


def sets_text(sets: EventSets) -> str:
    header = [WEIGHT, ROOT, *(event.name for event in sets.events)]
    members = sets.members.astype(int).tolist()
    rows = [[weight, 1, *row] for weight, row in zip(sets.weights.tolist(), members)]
    return tsv_text(header, rows, numbers=True)


@dataclass(frozen=True)
class EventsFile:
    """`events.json`."""

    first_changes: tuple[RankedChange, ...]
    events: tuple[Event, ...]
    left_out: tuple[Event, ...]


def load_sets(table: Path, description: Path) -> EventSets:
    def build(document: Document) -> EventSets:
        header, rows = read_tsv(table)
        events = from_record(tuple[Event, ...], document["events"])
        if header[2:] != [event.name for event in events]:
            raise ValueError(f"its events are not those of {table.name}")
        values = np.array(rows, dtype=float)
        return EventSets(events, values[:, 2:] > 0, values[:, 0])

    return read_as(description, "description of events", build)
