"""Tables of tumours by events, with 1 where the tumour has the event."""

from pathlib import Path

from oncofish.errors import InputError
from oncofish.events.convert import ROOT, Event, EventSets
from oncofish.formats.events import load_sets
from oncofish.inputs.files import sources
from oncofish.inputs.tables import read_part


def read_event_sets(path: Path) -> EventSets:
    """An ordinary 0/1 table, or the workflow's own `events.tsv`."""
    if path.name == "events.tsv" and path.with_suffix(".json").exists():
        return load_sets(path, path.with_suffix(".json"))
    part = read_part(next(sources(path)))
    if part.copies.max() > 1 or ROOT in part.probes:
        raise InputError(f"{path}: events must be 0 or 1, and none may be called {ROOT}.")
    seen = part.copies.sum(axis=0) > 0
    return EventSets(
        tuple(Event(name) for name, occurs in zip(part.probes, seen) if occurs),
        part.copies[:, seen] > 0,
        part.cells.astype(float),
        tuple(Event(name) for name, occurs in zip(part.probes, seen) if not occurs),
    )
