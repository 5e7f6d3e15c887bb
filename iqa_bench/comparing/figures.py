"""The figures of a results section: plots of the scores, and the images on which a metric is most wrong."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import cycle
from numbers import Real
from typing import NamedTuple

import seaborn as sns
from matplotlib.figure import Figure

from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.folder import numbered
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.sweep import Sweep
from iqa_bench.comparing.tables import WORST_IMAGES, worst_rows
from iqa_bench.comparing.trial import Trial
from iqa_bench.report import plots
from iqa_bench.report.escaping import for_plot
from iqa_bench.report.maps import draw_loss
from iqa_core.imaging.colour import rgb
from iqa_core.metrics.entry import Metric
from iqa_core.pair import read_pair
from iqa_core.support.errors import IqaError, NoMapError, note

_LONGEST_TITLE = 32


class Plot(NamedTuple):
    """A figure's caption, and the function that draws it."""

    caption: str
    draw: Callable[[], Figure]


def all_figures(outcome: Outcome) -> dict[str, Plot]:
    """Each figure that the data allows, under its file's name."""
    figures = {}
    if sweep := outcome.sweep:
        caption = f"SRCC of {sweep.name} for each value of its arguments."
        if len(sweep.settings[sweep.best]) > 1:
            caption += f" The other arguments are as in {sweep.best.name}, the best setting."
        figures["sensitivity"] = Plot(caption, partial(_sensitivity, sweep, outcome.benchmark_names))
    if outcome.splits is not None:
        caption = f"SRCC on the {outcome.split_count} random splits. Each box holds the middle half of them."
        figures["spread"] = Plot(caption, partial(_spread, outcome))
    for number, entrant in enumerate(outcome.own):
        caption = f"Opinion scores against {entrant.name}, with the fitted curve. Each point is an image."
        panels = [(trial, entrant) for trial in outcome.trials]
        figures[numbered("scatter", number)] = Plot(caption, partial(_scatter, panels))
    largest = max(outcome.trials, key=lambda trial: trial.size)
    if panels := [(largest, rival) for rival in outcome.rivals if rival.id in largest.judged]:
        caption = f"Opinion scores of {largest.benchmark.name} against each rival, with the fitted curve."
        figures["scatter_rivals"] = Plot(caption, partial(_scatter, panels))
    first = outcome.own[0]
    for trial in (trial for trial in outcome.trials if trial.has_pictures):
        caption = f"The images of {trial.benchmark.name} on which {first.name} is most wrong"
        caption += ", below their references."
        if mapped := _with_map(first, trial):
            caption += " The last row shows where it finds quality lost: brighter is worse, within each map."
        figures[f"images_{trial.benchmark.id}"] = Plot(caption, partial(_worst, trial, first, mapped))
    return figures


def _with_map(entrant: Entrant, trial: Trial) -> Metric | None:
    """The metric, if it has a local map. For a function, only a call tells."""
    if not (entrant.metric and entrant.metric.local_map):
        return None
    try:
        entrant.metric.loss_map(*read_pair(*trial.benchmark.pairs()[0]))
    except IqaError as error:
        if not isinstance(error, NoMapError):
            note(f"The local map of {entrant.name} is not drawn. {error}")
        return None
    return entrant.metric


def _sensitivity(sweep: Sweep, benchmarks: dict[str, str]) -> Figure:
    plots.use_style()
    best, srcc = sweep.settings[sweep.best], sweep.results.set_index(["benchmark", "metric"])["srcc"]
    figure, grid = plots.panels(len(best), size=(max(3.0, 7 / len(best)), 3.0), sharey=True)
    for axes, argument in zip(grid, best, strict=True):
        values = {
            entry.id: keywords[argument]
            for entry, keywords in sweep.settings.items()
            if all(keywords[other] is best[other] for other in best if other != argument)
        }
        if all(isinstance(value, Real) for value in values.values()):
            values = dict(sorted(values.items(), key=lambda item: item[1]))
        for (id, name), marker in zip(benchmarks.items(), cycle("osD^v"), strict=False):
            axes.plot(srcc[id].reindex(values).to_numpy(), marker=marker, label=for_plot(name))
        axes.set_xticks(range(len(values)), [for_plot(str(value)) for value in values.values()])
        axes.set_xlabel(argument)
    grid[0].set_ylabel("SRCC")
    figure.legend(handles=grid[0].lines, loc="outside right center", frameon=False)
    return figure


def _spread(outcome: Outcome) -> Figure:
    plots.use_style()
    names = {entrant.id: for_plot(entrant.name) for entrant in outcome.entrants}
    size = (9 / min(len(outcome.trials), 3), 0.8 + 0.2 * len(names))
    figure, grid = plots.panels(len(outcome.trials), size=size, sharey=True)
    for axes, trial in zip(grid, outcome.trials, strict=True):
        rows = trial.splits.assign(metric=trial.splits["metric"].map(names))
        style = {"color": plots.PALETTE[9], "fliersize": 2, "linewidth": 0.8}
        sns.boxplot(rows, x="srcc", y="metric", order=list(names.values()), orient="y", ax=axes, **style)
        axes.set(title=for_plot(trial.benchmark.name), xlabel="SRCC", ylabel="")
        axes.locator_params("x", nbins=5)
    return figure


def _scatter(panels: Sequence[tuple[Trial, Entrant]]) -> Figure:
    plots.use_style()
    columns = 2 if len(panels) in (2, 4) else 3 if len(panels) <= 12 else 4
    figure, grid = plots.panels(len(panels), columns, size=(9 / columns, 6.6 / columns))
    for axes, (trial, entrant) in zip(grid, panels, strict=True):
        judged = trial.judged[entrant.id]
        plots.scatter(axes, judged.x, judged.y, entrant.name, curve=judged.curve)
        axes.locator_params("x", nbins=5)
        if len({trial for trial, _ in panels}) == len(panels):
            better = "higher" if trial.benchmark.higher_is_better else "lower"
            axes.set_title(for_plot(f"{trial.benchmark.name} ({better} opinion is better)"), size=10)
    return figure


def _worst(trial: Trial, entrant: Entrant, mapped: Metric | None) -> Figure:
    plots.use_style()
    rows, pairs = worst_rows(trial, entrant), trial.benchmark.pairs()
    images = [read_pair(*pairs[row]) for row in rows.index]
    height = 2.1 * max(pair[0].shape[0] / pair[0].shape[1] for pair in images)
    figure, grid = plots.panels((3 if mapped else 2) * WORST_IMAGES, WORST_IMAGES, size=(2.1, height + 0.25))
    for position, (row, pair) in enumerate(zip(rows.itertuples(), images, strict=True)):
        above, below = grid[position], grid[position + WORST_IMAGES]
        above.imshow(rgb(pair[0]).astype("uint8"))
        below.imshow(rgb(pair[1]).astype("uint8"))
        title = f"{row.image[-_LONGEST_TITLE:]}\npredicted {row.predicted:.3g}, opinion {row.subjective:.3g}"
        below.set_title(for_plot(title), size=8)
        if mapped:
            draw_loss(grid[position + 2 * WORST_IMAGES], mapped, pair)
    for axes in grid:
        axes.set_axis_off()
    return figure
