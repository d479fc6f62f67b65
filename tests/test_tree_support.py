import numpy as np

from oncofish.method.convert import convert, ranked_changes
from oncofish.method.trees.branching import branching
from oncofish.method.trees.support import replicate_sets, with_bootstrap_support
from tests.slides import AB, NORMAL, A, counted

B = (2, 3, 2, 2, 2, 2)


def test_support_and_intervals_come_from_the_observed_cells_alone():
    simulated = counted({NORMAL: 3000, A: 2000, AB: 4000, B: 1000}).counts
    sets, widths, supports = convert(simulated), [], []
    for scale in (1, 100):
        sample = counted({NORMAL: 6 * scale, A: 4 * scale, AB: 8 * scale, B: 2 * scale})
        rng = np.random.default_rng(0)
        replicates = [
            replicate_sets(sample.counts, sample.doubled, sets, 0.01, rng) for _ in range(40)
        ]
        supports.append(
            with_bootstrap_support(branching, sets, replicates).edge_to["g1:3"]["support"]
        )
        widths.append(np.ptp(ranked_changes(simulated, sample.counts)[0].interval))
    assert supports[0] < 0.95 < supports[1] and widths[0] > 0.25 > 0.06 > widths[1]
