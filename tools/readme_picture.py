"""Draw the README's pictures: `python -m tools.readme_picture [--out FOLDER]`.

The photograph is scikit-image's `astronaut`: Eileen Collins, by NASA, in the public domain.
"""

import io
from pathlib import Path

import click
import PIL.Image
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import iqa_bench
import iqa_core
from iqa_bench.datasets import distortions
from iqa_bench.report import plots
from iqa_bench.report.maps import draw_loss
from iqa_core.pair import read_pair
from iqa_core.support.disk import replacing

WIDTH, HEIGHT = 352, 352
JPEG_QUALITY = 6


def what_a_metric_sees() -> Figure:
    """An original, a damaged copy, and where SSIM sees the loss."""
    original = distortions.photographs((WIDTH, HEIGHT))["astronaut"]
    damaged = distortions.jpeg(original, JPEG_QUALITY)
    score = iqa_core.score(original, damaged, ["ssim"])["ssim"]

    plots.use_style()
    figure, axes = plots.panels(3, size=(3.2, 3.8))
    axes[0].imshow(original)
    axes[1].imshow(damaged)
    draw_loss(axes[2], iqa_core.METRICS["ssim"], read_pair(original, damaged)).set_clim(vmin=0)
    labels = {
        "The original": "A perfect copy would score 1",
        "A damaged copy": f"Strong JPEG: SSIM scores {score:.2f}",
        "Where SSIM sees the loss": "Brighter means more loss",
    }
    _label(axes, labels)
    return figure


def where_metrics_fail() -> Figure:
    """A mild JPEG, and two ruined copies that a published metric prefers to it."""
    found = iqa_bench.probe(["ssvd", "mad"])
    scores, copies = found.scores.loc["astronaut"], found.copies["astronaut"]
    mild, black, negative = cases = "JPEG 50", "mostly black", "negative"

    plots.use_style()
    figure, axes = plots.panels(3, size=(3.2, 3.4))
    for ax, case in zip(axes, cases, strict=True):
        ax.imshow(copies[case])
    ssvd, mad = scores["ssvd"], scores["mad"]
    labels = {
        "A mild JPEG": f"SSVD scores {ssvd[mild]:.2f}, and MAD {mad[mild]:.0f}\n(lower is better)",
        "Nine tenths black": f"SSVD prefers this: {ssvd[black]:.2f}",
        "The negative": f"MAD calls this perfect: {mad[negative]:.0f}",
    }
    _label(axes, labels)
    return figure


def _label(axes: list[Axes], labels: dict[str, str]) -> None:
    for ax, (title, remark) in zip(axes, labels.items(), strict=True):
        ax.set_title(title, size=14)
        ax.set_xlabel(remark, size=12)
        ax.set(xticks=[], yticks=[], frame_on=False)


@click.command(help="Draw the README's pictures.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default="docs")
def main(out: Path) -> None:
    for name, draw in {
        "what-a-metric-sees": what_a_metric_sees,
        "where-metrics-fail": where_metrics_fail,
    }.items():
        draw().savefig(drawn := io.BytesIO(), dpi=100, bbox_inches="tight")
        with replacing(out / f"{name}.png") as scratch:  # 256 colours make the file a third of the size.
            PIL.Image.open(drawn).convert("RGB").quantize(256, kmeans=5).save(scratch, "PNG", optimize=True)


if __name__ == "__main__":
    main()
