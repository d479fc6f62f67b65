"""The tree that is shown, as named clones with their shares."""

from collections import Counter

import numpy as np

from oncofish.beyond.clones.history import NORMAL, Clone, Copies
from oncofish.beyond.clones.reading.ancestry import Branch
from oncofish.beyond.clones.reading.likely import LikelyClone

_INTERVAL = [0.05, 0.95]


def named_clones(
    root: Branch,
    genes: tuple[str, ...],
    sizes: dict[LikelyClone | None, tuple[int, float]],
    supports: dict[Copies, float],
    normal_shares: np.ndarray,
) -> tuple[tuple[Clone, ...], dict[LikelyClone | None, str]]:
    """The nodes, depth first and the larger branch first.

    Also returns each likely clone's name. `sizes` has their cells and shares, with those of the
    normal state under None. `supports` are those of the ancestors' states.
    """

    def clade_share(branch: Branch) -> float:
        return sum(sizes[node.clone][1] for node in [branch, *branch.descendants()] if node.clone)

    def add_children(above: Branch, parent: Clone) -> None:
        for branch in sorted(above.children, key=clade_share, reverse=True):
            copies, likely = branch.copies, branch.clone
            kind = "clone" if likely else "ancestor"
            numbers[kind] += 1
            cells, share = sizes[likely] if likely else (0, 0.0)
            clone = Clone(
                name=f"{kind} {numbers[kind]}",
                parent=parent.name,
                steps=branch.steps,
                revived=tuple(g for g, a, b in zip(genes, parent.state, copies) if a == 0 < b),
                state=copies,
                fewest=likely.fewest if likely else copies,
                most=likely.most if likely else copies,
                doublings=parent.doublings + sum(step.change is None for step in branch.steps),
                is_ancestor=likely is None,
                support=likely.support if likely else supports.get(copies, 0.0),
                cells=cells,
                share=share,
                interval=interval_around(share, likely.shares.mean(axis=1))
                if likely
                else (0.0, 0.0),
            )
            clones.append(clone)
            if likely:
                names[likely] = clone.name
            add_children(branch, clone)

    names: dict[LikelyClone | None, str] = {None: NORMAL}
    numbers: Counter[str] = Counter()
    cells, share = sizes[None]
    clones = [Clone.normal(root.copies, cells, share, interval_around(share, normal_shares))]
    add_children(root, clones[0])
    return tuple(clones), names


def interval_around(share: float, drawn: np.ndarray) -> tuple[float, float]:
    """90% of the draws, widened to hold `share`, which also has the clone's doubtful offshoots."""
    low, high = np.quantile(drawn, _INTERVAL).tolist()
    return min(low, share), max(high, share)
