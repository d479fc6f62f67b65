"""The findings that a report may state: those that the tree has, under the names that labs use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

from oncofish.clones.history import LIKELY, Clone, History, Phylogeny, Precedence
from oncofish.counts.changes import GAIN, Aberration, Change, Term, aberration_phrase, change_name
from oncofish.counts.panel import matching_columns

# As shares of the tumour's nuclei: the fewest with an earliest change, and how many more may have
# another change.
_MIN_EARLIEST, _MAX_EXCESS = 0.7, 0.05


@dataclass(frozen=True)
class Reportable:
    """The findings that are more likely than not. Only named moves count as changes."""

    changes: tuple[Change, ...]  # the changes that clones have
    names: dict[Change, str]  # the name of each, by the copies at which it ends
    terms: dict[Change, Term]  # for the changes that end alike in all their clones
    shares: dict[Change, float]  # the share of all nuclei that are in clones with the change
    endings: dict[Change, str]  # of the names of losses that are mostly in doubled nuclei
    hidden: frozenset[Change]  # losses of which a doubling has left no clone under the normal count
    shared: tuple[Change, ...]  # the changes that every clone has
    order: tuple[Precedence, ...]  # the well supported and the large first
    earliest: tuple[tuple[Change, float], ...]
    is_firm: bool  # whether an earliest change is well ahead of any other step
    is_doubled_first: bool  # whether the earliest changes came after a doubling
    before_doubling: tuple[Change, ...]
    after_doubling: tuple[Change, ...]
    relative_losses: tuple[Aberration, ...]  # after a doubling, in most of the doubled nuclei

    def name(self, change: Change) -> str:
        return self.names[change]


@dataclass(frozen=True)
class _Stage:
    """Named changes that first arise together on a path, and so have no order."""

    changes: list[Change]
    is_doubled: bool


def held_changes(phylogeny: Phylogeny) -> list[Change]:
    """The changes to which a named move led, and that the copies of some clone still show."""
    return list(_carriers(phylogeny))


def _carriers(phylogeny: Phylogeny) -> dict[Change, dict[Clone, Aberration]]:
    carriers: dict[Change, dict[Clone, Aberration]] = {}
    for clone in phylogeny.tumour_clones:
        shown = {aberration.change: aberration for aberration in phylogeny.aberrations(clone)}
        for change in (c for stage in _stages(phylogeny, clone) for c in stage.changes):
            if change in shown:
                carriers.setdefault(change, {})[clone] = shown[change]
    return carriers


def reportable_of(history: Phylogeny) -> Reportable:
    carriers = _carriers(history)
    tumour = _share(history.tumour_clones)
    paths = [_stages(history, clone) for clone in history.tumour_clones]
    pairs = {
        (a, b)
        for path in paths
        for index, stage in enumerate(path)
        for later in path[index + 1 :]
        for a in stage.changes
        for b in later.changes
    }
    shares = {change: _share(list(clones)) / tumour for change, clones in carriers.items()}
    order = [
        pair
        for pair in history.order
        if min(pair.support, pair.named) > LIKELY and (pair.before, pair.after) in pairs
        if {pair.before, pair.after} <= carriers.keys()
    ]
    order.sort(key=lambda pair: (not pair.is_well_supported, -shares[pair.after], -pair.support))
    firsts = [
        changed[0] for path in paths if (changed := [stage for stage in path if stage.changes])
    ]
    lead_supports = {
        change: 0.0 for stage in firsts for change in stage.changes if change in carriers
    }
    for pair in (pair for pair in history.order if pair.before in lead_supports):
        lead_supports[pair.before] = max(lead_supports[pair.before], pair.support)
    earliest = {
        change: support
        for change, support in history.earliest
        if min(support, lead_supports.get(change, 0)) > LIKELY
        and change not in history.disputed_earliest
        if shares[change] >= max(_MIN_EARLIEST, max(shares.values()) - _MAX_EXCESS)
    }
    doubled = [stage for path in paths if path[-1].is_doubled for stage in path]
    before = {change for stage in doubled if not stage.is_doubled for change in stage.changes}
    after = {change for stage in doubled if stage.is_doubled for change in stage.changes}
    descendants = [clone for clone in history.tumour_clones if clone.doublings]
    timing = [
        timing
        for timing in history.doubling.named_timing
        if _are_most(list(carriers.get(timing.change, ())), descendants)
    ]
    return Reportable(
        changes=tuple(carriers),
        names={change: _name(clones, history.unit) for change, clones in carriers.items()},
        terms={change: term for change, clones in carriers.items() if (term := _term(clones))},
        shares={change: share * tumour for change, share in shares.items()},
        endings={
            c: ending for c, clones in carriers.items() if (ending := _ending(clones, history.unit))
        },
        hidden=frozenset(
            c for c, by_clone in carriers.items() if all(a.is_relative for a in by_clone.values())
        ),
        shared=tuple(
            c for c, clones in carriers.items() if len(clones) == len(history.tumour_clones)
        ),
        order=tuple(order),
        earliest=tuple(earliest.items()),
        is_firm=any(pair.before in earliest and pair.is_well_supported for pair in history.order),
        is_doubled_first=all(s.is_doubled for s in firsts if earliest.keys() & set(s.changes)),
        before_doubling=tuple(t.change for t in timing if t.before > LIKELY and t.change in before),
        after_doubling=tuple(t.change for t in timing if t.after > LIKELY and t.change in after),
        relative_losses=_relative_losses(history, set(carriers)),
    )


def shows_change(history: History, change: Change, term: Term | None = None) -> list[bool] | None:
    """Whether each of `assignments` shows the change, or its term. None if it was not counted."""
    column = matching_columns(history.genes, [change.gene]).get(change.gene)
    if column is None:
        return None
    probe, states = history.probes[column], [entry.state for entry in history.assignments]
    if term == Term.AMPLIFICATION:
        by_state = (history.aberrations_at(state, 0, history.probes) for state in states)
        return [
            any(aberration.probe == probe and aberration.term == term for aberration in aberrations)
            for aberrations in by_state
        ]
    limit = 1 if term == Term.HOMOZYGOUS_DELETION else probe.normal
    sign = 1 if change.change == GAIN else -1
    return [sign * (state[column] - limit) > 0 for state in states]


def counted_share(history: History, change: Change, term: Term | None = None) -> float | None:
    """The share of all nuclei that show the change, or its term. None if it was not counted."""
    shows = shows_change(history, change, term)
    if shows is None:
        return None
    return sum(entry.cells for entry in compress(history.assignments, shows)) / history.nuclei


def _share(clones: Sequence[Clone]) -> float:
    return sum(clone.share for clone in clones)


def _are_most(some: list[Clone], clones: list[Clone]) -> bool:
    """Whether most nuclei of `clones` are in `some` of them."""
    return 2 * _share([clone for clone in clones if clone in some]) > _share(clones)


def _term(carriers: dict[Clone, Aberration]) -> Term | None:
    terms = {aberration.term for aberration in carriers.values()}
    return terms.pop() if len(terms) == 1 else None


def _name(carriers: dict[Clone, Aberration], unit: str) -> str:
    """A change's name: its carriers' term if they agree on one, and else just a gain or a loss."""
    largest = carriers[max(carriers, key=lambda clone: clone.share)]
    if _term(carriers):
        name = aberration_phrase(largest.term, [largest.probe])
    else:
        name = change_name(largest.probe, largest.change.change)
    return name + _ending(carriers, unit)


def _ending(carriers: dict[Clone, Aberration], unit: str) -> str:
    doubled = {clone: aberration for clone, aberration in carriers.items() if aberration.ending}
    if not _are_most(list(doubled), list(carriers)):
        return ""
    ending = doubled[max(doubled, key=lambda clone: clone.share)].ending
    return ending if len(doubled) == len(carriers) else f"{ending} in doubled {unit}"


def _relative_losses(history: Phylogeny, stated: set[Change]) -> tuple[Aberration, ...]:
    doubled = [clone for clone in history.tumour_clones if clone.doublings]
    likely = {t.change for t in history.doubling.timing if t.after > LIKELY} - stated
    losses: dict[Aberration, list[Clone]] = {}
    for clone in doubled:
        for aberration in history.aberrations(clone):
            if aberration.is_relative and aberration.change in likely:
                losses.setdefault(replace(aberration, reference_copies=None), []).append(clone)
    return tuple(loss for loss, clones in losses.items() if _are_most(clones, doubled))


def _stages(history: Phylogeny, clone: Clone) -> list[_Stage]:
    """The stages from the normal state to a clone. Each ends with an edge, or at a doubling."""
    stages, seen, is_doubled = [], set[Change](), False
    for node in reversed(list(history.lineage(clone))):
        stages.append(_Stage([], is_doubled))
        for step, move in zip(node.steps, history.moves(node)):
            if step.change is None or move is None:
                is_doubled = True
                stages.append(_Stage([], is_doubled))
            elif step.change not in seen and move.is_named(history.probe(step.change.gene).normal):
                stages[-1].changes.append(step.change)
                seen.add(step.change)
    return stages
