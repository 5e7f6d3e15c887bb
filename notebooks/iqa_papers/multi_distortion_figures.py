"""The figures of the notebook `multi_distortion`."""

from collections.abc import Mapping
from string import ascii_lowercase

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from iqa_core.datasets import distortions
from iqa_core.datasets.distortions import Pixels
from iqa_core.report.escaping import for_plot
from iqa_core.report.plots import PALETTE, panels
from iqa_papers.raw_correlation import Run, label, straight_scatter

#: The mixtures of the paper's Fig 1, in the order applied. The strengths are this project's.
MIXTURES = (
    ("blur", "contrast", "JPEG", "noise"),
    ("contrast", "blur", "JPEG"),
    ("blur", "JPEG 2000", "noise"),
    ("blur", "JPEG", "noise"),
    ("contrast", "blur", "JPEG 2000", "noise"),
    ("JPEG 2000",),
    ("JPEG 2000", "noise"),
    ("blur", "contrast", "JPEG 2000"),
)


def mixtures(seed: int) -> dict[str, Pixels]:
    """A photograph, then its multiply distorted versions, by description."""
    steps = {
        "blur": lambda pixels: distortions.blur(pixels, 1.2),
        "contrast": lambda pixels: distortions.contrast(pixels, 0.65),
        "JPEG": lambda pixels: distortions.jpeg(pixels, 15),
        "JPEG 2000": lambda pixels: distortions.jpeg2000(pixels, 60),
        "noise": lambda pixels: distortions.noise(pixels, 12, seed),
    }
    pictures = {"reference": distortions.photographs()["coffee"]}
    for mixture in MIXTURES:
        pixels = pictures["reference"]
        for step in mixture:
            pixels = steps[step](pixels)
        pictures[", ".join(mixture)] = pixels
    return pictures


def figure_1(pictures: Mapping[str, Pixels]) -> Figure:
    """The pictures in a lettered grid."""
    figure, axes = panels(len(pictures), size=(3.0, 2.5))
    for panel, letter, (title, pixels) in zip(axes, ascii_lowercase, pictures.items(), strict=False):
        panel.imshow(pixels)
        panel.set_title(f"({letter}) {title}", fontsize=9)
        panel.set_axis_off()
    return figure


def figure_2(products: Mapping[str, Run], sums: Mapping[str, Run]) -> Figure:
    """A row for each database: the best single metric, the largest CM and the largest CM+."""
    figure, axes = panels(3 * len(products), size=(3.4, 3.0))
    for row, (name, run) in enumerate(products.items()):
        single = run.best_single[0]
        straight_scatter(axes[3 * row], run.pool.scores[single], run.pool, label(single), name)
        for column, family in enumerate((run, sums[name]), 1):
            model, values = family.models[family.largest], family.predictions[family.largest]
            straight_scatter(
                axes[3 * row + column], values, run.pool, f"{model.name}, on the opinion scale", name
            )
    return figure


def figure_3(run: Run) -> Figure:
    """One model on each of the databases that it was fitted to together."""
    figure, axes = panels(len(run.pool.names), columns=2, size=(4.0, 3.1))
    for panel, name in zip(axes, run.pool.names, strict=True):
        own = run.pool.databases == name
        values = run.predictions[run.largest][own]
        straight_scatter(panel, values, run.pool.rows(own), f"universal {run.models[run.largest].name}", name)
    return figure


def gain_figure(products: Mapping[str, Run], sums: Mapping[str, Run]) -> Figure:
    """Raw PCC against the number of members, on the training rows and on held-out references."""
    figure, axes = panels(len(products), columns=2, size=(5.2, 3.5))
    for panel, name in zip(axes, products, strict=True):
        for family, run, colour, marker in (
            ("CM", products[name], PALETTE[0], "o"),
            ("CM+", sums[name], PALETTE[1], "s"),
        ):
            curves = {"training": run.trained, "held out": run.held_out, "held out, clipped": run.clipped}
            for (rows, predictions), line in zip(curves.items(), ("--", "-", ":"), strict=True):
                values = [run.pool.indices(predictions[size])["PCC_raw"] for size in predictions]
                panel.plot(
                    predictions.columns, values, line, color=colour, marker=marker, label=f"{family}, {rows}"
                )
        panel.set(title=for_plot(name), xlabel="members", ylabel="raw PCC")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        frameon=False,
        handlelength=4,
    )
    return figure
