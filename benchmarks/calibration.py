"""How often a finding is right, in each band of support: the table and figure of docs/trust.md."""

from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks.manual import DOCS
from benchmarks.sequenced_tumours import Case
from benchmarks.tables import Table
from benchmarks.truth import Truth
from oncofish.clones.history import History
from oncofish.plots.graph import save
from oncofish.plots.style import BLUE, DARK_ORANGE, GREEN, GREY, PURPLE, new_figure

BANDS = [0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1]
KINDS = {
    "pairs": (BLUE, "o"),
    "pairs, seven tumours": (PURPLE, "D"),
    "clones": (DARK_ORANGE, "s"),
    "doublings": (GREEN, "^"),
}
MIN_DRAWN = 10
FIGURE = DOCS / "images" / "calibration.png"


def _claims(case: Case, history: History) -> list[tuple[str, float, bool]]:
    """Each pair, clone and doubling: its kind, its support, and whether it is right."""
    truth = Truth.of(case)
    kinds = ["pairs"] if case.is_doubtful else ["pairs", "pairs, seven tumours"]
    claims = [
        (kind, pair.support, (pair.before, pair.after) in truth.pairs)
        for pair in history.order
        for kind in kinds
    ]
    states = np.array(list(truth.states))
    for clone in history.clones[1:]:
        inside = ((clone.fewest <= states) & (states <= clone.most)).all(axis=1)
        claims.append(("clones", clone.support, inside.any()))
    return [*claims, ("doublings", history.doubling.support, truth.doubled_share > 0)]


def calibration(results: list[tuple[Case, History]]) -> Table:
    rows = [claim for result in results for claim in _claims(*result)]
    claims = pd.DataFrame(rows, columns=["kind", "support", "right"])
    band = np.digitize(claims.support, BANDS[1:-1])
    bands = claims.groupby(["kind", band]).agg(
        support=("support", "mean"), right=("right", "mean"), cases=("right", "size")
    )

    def entry(kind: str, index: int) -> str:
        if (kind, index) not in bands.index:
            return ""
        row = bands.loc[kind, index]
        return f"{row.right:.2f} of {int(row.cases):,}"

    rows = [
        (f"{low:g} to {high:g}", *(entry(kind, index) for kind in KINDS))
        for index, (low, high) in enumerate(pairwise(BANDS))
    ]
    _draw(bands)
    return Table("calibration", ["Support", *map(str.capitalize, KINDS)], rows)


def _draw(bands: pd.DataFrame) -> None:
    figure = new_figure(2.8, 2.8)
    axes = figure.add_subplot(xlim=(0, 1.02), ylim=(0, 1.02))
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6, linestyle="--")
    for kind, (colour, marker) in KINDS.items():
        own = bands.loc[kind].query("cases >= @MIN_DRAWN")
        style = {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1}
        axes.plot(own.support, own.right, label=kind, clip_on=False, **style)
    axes.set(xlabel="Support", ylabel="Share that is right")
    axes.legend(loc="lower right", fontsize=7)
    save(figure, [FIGURE])
