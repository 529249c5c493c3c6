"""The relative gap against passes, with one panel for each problem."""

from pathlib import Path

from matplotlib.figure import Figure

COLOURS = {"auto": "#0072b2", "L-BFGS-B": "#d55e00", "COBYQA": "#009e73", "CMA-ES": "#888888"}
FLOOR = 1e-6


def plot(curves: dict[str, dict[str, list[tuple[float, float]]]], path: Path) -> None:
    rows = -(-len(curves) // 4)
    figure = Figure(figsize=(11, 2.2 * rows + 0.7), layout="constrained")
    panels = figure.subplots(rows, 4, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, (problem, solvers) in zip(panels, curves.items(), strict=False):
        for name, colour in COLOURS.items():
            passes, gaps = zip((0.1, 1.0), *(step for step in solvers[name] if step[0] > 0.1), strict=True)
            panel.step(passes, [max(gap, FLOOR / 10) for gap in gaps], where="post", color=colour, label=name)
        panel.set(title=problem, xscale="log", yscale="log", xlim=(0.1, 2000), ylim=(FLOOR, 2))
        panel.grid(alpha=0.25)
    figure.supxlabel("passes of n(d + 1) evaluations")
    figure.supylabel("(F − min F) / (F₀ − min F)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(path, dpi=90)
