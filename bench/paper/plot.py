"""Draws the figures from the tables that `vrszd-bench paper` wrote."""

import argparse
import csv
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Row = dict[str, str]

# The Okabe-Ito colours, which people with a colour deficiency can tell apart.
COLOURS = ["#000000", "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7", "#999999"]
DASHES = ["-", "--", "-.", ":"]
SMALLEST_GAP = 1e-13  # A run can end on min F exactly, which a logarithmic axis cannot show.


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def group(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        groups[row.get(column, "")].append(row)
    return groups


def draw(axes: Axes, rows: list[Row], x_column: str, line_column: str, label: Callable[[Row], str]) -> None:
    """One line for each value of `line_column`: the mean gap over the seeds, and one deviation either way."""
    for index, line in enumerate(group(rows, line_column).values()):
        points = sorted(group(line, x_column).items(), key=lambda point: float(point[0]))
        x = [float(value) for value, _ in points]
        gaps = [np.maximum([float(row["gap"]) for row in seeds], SMALLEST_GAP) for _, seeds in points]
        mean = np.array([seeds.mean() for seeds in gaps])
        spread = np.array([seeds.std(ddof=1) if len(seeds) > 1 else 0.0 for seeds in gaps])
        # The band stops at the best and the worst seed; mean - deviation is often negative.
        low = np.maximum(mean - spread, [seeds.min() for seeds in gaps])
        high = np.minimum(mean + spread, [seeds.max() for seeds in gaps])

        colour = COLOURS[index % len(COLOURS)]
        marker = "." if x_column == "step" else ""
        axes.plot(x, mean, color=colour, linestyle=DASHES[index % 4], marker=marker, label=label(line[0]))
        axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
    axes.set(yscale="log", xlabel="step γ" if x_column == "step" else "evaluations")
    axes.set_xscale("log" if x_column == "step" else "linear")
    axes.grid(alpha=0.3)


def panels(rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(4.2 * columns, 3.3 * rows + 0.5), layout="constrained")
    figure.supylabel("F − min F")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(rows * columns)]


def add_legend(figure: Figure) -> Figure:
    handles, labels = max((axes.get_legend_handles_labels() for axes in figure.axes), key=lambda h: len(h[0]))
    figure.legend(
        handles, labels, loc="outside lower center", ncols=min(4, 2 * len(figure.axes)), frameon=False
    )
    return figure


def sweep_figure(curves: list[Row], runs: list[Row]) -> Figure:
    by_inner = group(curves, "inner")
    figure, axes = panels(2, len(by_inner))
    for top, bottom, (inner, rows) in zip(axes, axes[len(by_inner) :], by_inner.items(), strict=False):
        top.set_title(f"m = {inner}, at the best step")
        draw(top, rows, "evaluations", "directions", lambda row: f"ℓ = {row['directions']}")
        bottom.set_title(f"m = {inner}, at the end")
        draw(bottom, group(runs, "inner")[inner], "step", "directions", lambda row: "")
    return add_legend(figure)


def lasso_figure(curves: list[Row], _: list[Row]) -> Figure:
    by_inner = group(curves, "inner")
    without_inner_loop = by_inner.pop("", [])
    figure, axes = panels(1, len(by_inner))
    for panel, (inner, rows) in zip(axes, by_inner.items(), strict=True):
        panel.set_title(f"LASSO, m = {inner}")
        draw(panel, rows + without_inner_loop, "evaluations", "method", lambda row: row["method"])
    return add_legend(figure)


def classification_figure(curves: list[Row], _: list[Row]) -> Figure:
    by_problem = group(curves, "problem")
    figure, axes = panels(2, 2) if len(by_problem) == 4 else panels(1, len(by_problem))
    for panel, (problem, rows) in zip(axes, by_problem.items(), strict=True):
        panel.set_title(problem)
        draw(panel, rows, "evaluations", "method", lambda row: row["method"])
    return add_legend(figure)


FIGURES = {"sweep": sweep_figure, "lasso": lasso_figure, "classification": classification_figure}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("results/paper"))
    parser.add_argument(
        "--add", type=Path, action="append", default=[], help="more curves, laid out as curves.csv"
    )
    parser.add_argument("--format", default="png", choices=["png", "pdf", "svg"])
    parser.add_argument("--dpi", type=int, default=150)
    arguments = parser.parse_args()
    try:
        paths = [arguments.folder / "curves.csv", *arguments.add]
        curves = group((row for path in paths for row in read_rows(path)), "experiment")
        runs = group(read_rows(arguments.folder / "runs.csv"), "experiment")
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}; `vrszd-bench paper` writes the tables")

    for experiment, make_figure in FIGURES.items():
        if experiment in curves:
            path = arguments.folder / f"{experiment}.{arguments.format}"
            make_figure(curves[experiment], runs[experiment]).savefig(path, dpi=arguments.dpi)
            print(path)


if __name__ == "__main__":
    main()
