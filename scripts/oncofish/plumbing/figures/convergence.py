"""How the chains approach the model."""

from matplotlib.figure import Figure

from oncofish.method.chain.simulate import ChainPlan, Mixing
from oncofish.plumbing.figures.style import BLUE, GREY, ORANGE, heading, new_figure

_MARKS = (0.3, 1, 3, 10, 30, 100, 300)
_MAX_UPRIGHT_LABELS = 9


def _times_noise(distance: float, noise: float) -> float:
    return distance / noise if noise > 0 else 1.0


def convergence_figure(plan: ChainPlan, mixing: Mixing, sample: str) -> Figure:
    """The lengths that were tried stand at equal steps, and the simulations at the last."""
    pilot_lengths = [int(point["steps"]) for point in plan.pilot]
    lengths = sorted({*pilot_lengths, plan.steps})
    last = len(lengths) - 1
    pilot = [_times_noise(point["distance"], point["noise"]) for point in plan.pilot]
    each = [_times_noise(gap.distance, gap.noise) for gap in mixing.simulations]
    pooled = _times_noise(mixing.distance, mixing.noise)

    figure = new_figure(4.2, 2.4)
    axes = figure.add_subplot()
    axes.axhline(1, color=GREY, linestyle="--", linewidth=0.8, label="sampling noise alone")
    axes.plot(list(map(lengths.index, pilot_lengths)), pilot, "o-", color=BLUE, label="pilot cells")
    axes.plot([last] * len(each), each, "_", color=ORANGE, markersize=14, label="each simulation")
    axes.plot(last, pooled, "D", color="black", markersize=4, label="simulations pooled")
    axes.set_yscale("log")
    marks = [mark for mark in _MARKS if mark <= 3 * max(*pilot, *each, 1)]
    axes.set_yticks(marks, [f"{mark:g}" for mark in marks])
    axes.minorticks_off()
    axes.set_xticks(range(len(lengths)), [f"{length:,}" for length in lengths])
    axes.tick_params(axis="x", rotation=45 if len(lengths) > _MAX_UPRIGHT_LABELS else 0)
    target = "control cells" if plan.control else "model's marginals"
    axes.set(xlabel="Steps", ylabel=f"Distance from the {target}\n(× sampling noise)")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    verdict = "have mixed" if mixing.mixed else "have NOT mixed"
    heading(figure, f"{sample}: the chains {verdict}")
    return figure
