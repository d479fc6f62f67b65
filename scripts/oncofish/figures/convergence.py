"""How the chains approach the model."""

from matplotlib.figure import Figure

from oncofish.chain.simulate import ChainPlan, Distance, Mixing
from oncofish.figures.style import BLUE, GREY, ORANGE, heading, new_figure


def convergence_figure(plan: ChainPlan, mixing: Mixing, sample: str) -> Figure:
    def in_noise(gap: Distance | Mixing) -> float:
        return gap.distance / gap.noise if gap.noise > 0 else 1.0

    figure = new_figure(4.2, 2.4)
    axes = figure.add_subplot()
    steps = [int(point["steps"]) for point in plan.pilot]
    lengths = sorted({*steps, plan.steps})
    ratios = [in_noise(Distance(point["distance"], point["noise"])) for point in plan.pilot]
    each = [in_noise(gap) for gap in mixing.simulations]
    axes.axhline(1, color=GREY, linestyle="--", linewidth=0.8, label="sampling noise alone")
    axes.plot([lengths.index(s) for s in steps], ratios, "o-", color=BLUE, label="pilot cells")
    end = len(lengths) - 1
    axes.plot([end] * len(each), each, "_", color=ORANGE, markersize=14, label="each simulation")
    axes.plot(end, in_noise(mixing), "D", color="black", markersize=4, label="simulations pooled")
    axes.set_yscale("log")
    marks = [mark for mark in (0.3, 1, 3, 10, 30, 100, 300) if mark <= 3 * max(*ratios, *each, 1)]
    axes.set_yticks(marks, [f"{mark:g}" for mark in marks])
    axes.minorticks_off()
    axes.set_xticks(range(len(lengths)), [f"{length:,}" for length in lengths])
    axes.tick_params(axis="x", rotation=45 if len(lengths) > 9 else 0)
    target = "control cells" if plan.control else "model's marginals"
    axes.set(xlabel="Steps", ylabel=f"Distance from the {target}\n(× sampling noise)")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    heading(figure, f"{sample}: the chains have {'' if mixing.mixed else 'NOT '}mixed")
    return figure
