"""What the tree that is shown says. Sentences state a finding only if the tree has it too."""

from dataclasses import dataclass
from itertools import groupby

from oncofish.beyond.clones.history import LIKELY, Clone, Phylogeny, Precedence
from oncofish.method.events.changes import Change


@dataclass(frozen=True)
class Account:
    """The findings that are more likely than not, and that hold in the tree."""

    changes: tuple[Change, ...]  # all on the tree's edges
    shared: tuple[Change, ...]  # on the way to every clone
    order: tuple[Precedence, ...]
    earliest: tuple[tuple[Change, float], ...]
    before_doubling: tuple[Change, ...]
    after_doubling: tuple[Change, ...]


@dataclass(frozen=True)
class _Stage:
    """Changes that first arise together on a path, and so have no order."""

    changes: list[Change]
    is_doubled: bool


def account_of(history: Phylogeny) -> Account:
    paths = [_stages(history, clone) for clone in history.living]
    on_path = [[change for stage in path for change in stage.changes] for path in paths]
    changes = tuple(dict.fromkeys(change for path in on_path for change in path))
    pairs = {
        (a, b)
        for path in paths
        for index, stage in enumerate(path)
        for later in path[index + 1 :]
        for a in stage.changes
        for b in later.changes
    }
    first = {change for path in paths for change in _first(path)}
    doubled = [stage for path in paths if path[-1].is_doubled for stage in path]
    before = {change for stage in doubled if not stage.is_doubled for change in stage.changes}
    after = {change for stage in doubled if stage.is_doubled for change in stage.changes}
    timing = history.doubling.timing
    return Account(
        changes=changes,
        shared=tuple(change for change in changes if all(change in path for path in on_path)),
        order=tuple(
            p for p in history.order if p.support > LIKELY and (p.before, p.after) in pairs
        ),
        earliest=tuple((c, p) for c, p in history.earliest if p > LIKELY and c in first),
        before_doubling=tuple(t.change for t in timing if t.before > LIKELY and t.change in before),
        after_doubling=tuple(t.change for t in timing if t.after > LIKELY and t.change in after),
    )


def _stages(history: Phylogeny, clone: Clone) -> list[_Stage]:
    """From the normal state to a clone. A stage ends with an edge, or at a doubling."""
    stages, seen, is_doubled = [], set[Change](), False
    for node in reversed(list(history.lineage(clone))):
        for is_doubling, steps in groupby(node.steps, key=lambda step: step.change is None):
            new = [step.change for step in steps if step.change and step.change not in seen]
            is_doubled |= is_doubling
            stages.append(_Stage(new, is_doubled))
            seen.update(new)
    return stages


def _first(path: list[_Stage]) -> list[Change]:
    return next((stage.changes for stage in path if stage.changes), [])
