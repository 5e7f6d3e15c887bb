"""The figures of a results section: scatter plots, and the images on which a metric is most wrong."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.folder import numbered
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.tables import WORST_IMAGES, worst_rows
from iqa_bench.comparing.trial import Trial
from iqa_bench.report import plots
from iqa_bench.report.escaping import for_plot
from iqa_core.imaging.colour import rgb
from iqa_core.pair import read_pair

_LONGEST_TITLE = 32


class Plot(NamedTuple):
    """A figure's caption, and the function that draws it."""

    caption: str
    draw: Callable[[], Figure]


def all_figures(outcome: Outcome) -> dict[str, Plot]:
    """Each figure that the data allows, under its file's name."""
    figures = {}
    for number, entrant in enumerate(outcome.own):
        caption = f"Opinion scores against {entrant.name}, with the fitted curve. Each point is an image."
        panels = [(trial, entrant) for trial in outcome.trials]
        figures[numbered("scatter", number)] = Plot(caption, partial(_scatter, panels))
    largest = max(outcome.trials, key=lambda trial: trial.size)
    if panels := [(largest, rival) for rival in outcome.rivals if rival.id in largest.judged]:
        caption = f"Opinion scores of {largest.benchmark.name} against each rival, with the fitted curve."
        figures["scatter_rivals"] = Plot(caption, partial(_scatter, panels))
    for trial in outcome.trials:
        if has_pictures(trial):
            caption = (
                f"The images of {trial.benchmark.name} on which {outcome.own[0].name} is most wrong, "
                "below their references."
            )
            figures[f"images_{trial.benchmark.id}"] = Plot(caption, partial(_worst, trial, outcome.own[0]))
    return figures


def has_pictures(trial: Trial) -> bool:
    """Whether the benchmark's images are at hand, and are no videos."""
    return trial.benchmark.has_pixels and trial.benchmark.frame_size is None


def _scatter(panels: Sequence[tuple[Trial, Entrant]]) -> Figure:
    plots.use_style()
    columns = 2 if len(panels) in (2, 4) else 3
    figure, grid = plots.panels(len(panels), columns, size=(9 / columns, 6.6 / columns))
    for axes, (trial, entrant) in zip(grid, panels, strict=True):
        x, y, curve = trial.judged[entrant.id]
        plots.scatter(axes, x, y, entrant.name, curve=curve)
        axes.locator_params("x", nbins=5)
        if len({trial for trial, _ in panels}) == len(panels):
            better = "higher" if trial.benchmark.higher_is_better else "lower"
            axes.set_title(for_plot(f"{trial.benchmark.name} ({better} opinion is better)"), size=10)
    return figure


def _worst(trial: Trial, entrant: Entrant) -> Figure:
    plots.use_style()
    rows, pairs = worst_rows(trial, entrant), trial.benchmark.pairs()
    images = [read_pair(*pairs[row]) for row in rows.index]
    height = 2.1 * max(pair[0].shape[0] / pair[0].shape[1] for pair in images)
    figure, grid = plots.panels(2 * WORST_IMAGES, WORST_IMAGES, size=(2.1, height + 0.25))
    for position, (row, pair) in enumerate(zip(rows.itertuples(), images, strict=True)):
        above, below = grid[position], grid[position + WORST_IMAGES]
        above.imshow(rgb(pair[0]).astype("uint8"))
        below.imshow(rgb(pair[1]).astype("uint8"))
        title = f"{row.image[-_LONGEST_TITLE:]}\npredicted {row.predicted:.3g}, opinion {row.subjective:.3g}"
        below.set_title(for_plot(title), size=8)
    for axes in grid:
        axes.set_axis_off()
    return figure
