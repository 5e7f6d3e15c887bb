"""Draw the README's picture: `python -m tools.readme_picture [--out FILE]`.

The photograph is scikit-image's `astronaut`: Eileen Collins, by NASA, in the public domain.
"""

import io
from pathlib import Path

import click
import PIL.Image
from matplotlib.figure import Figure

import iqa_core
from iqa_bench.datasets import distortions
from iqa_bench.report import plots
from iqa_bench.report.maps import loss_map
from iqa_core.support.disk import replacing

WIDTH, HEIGHT = 352, 352
JPEG_QUALITY = 6


def picture() -> Figure:
    """An original, a damaged copy, and where SSIM sees the loss."""
    original = distortions.photographs((WIDTH, HEIGHT))["astronaut"]
    damaged = distortions.jpeg(original, JPEG_QUALITY)
    score = iqa_core.score(original, damaged, ["ssim"])["ssim"]

    plots.use_style()
    figure, axes = plots.panels(3, size=(3.2, 3.8))
    axes[0].imshow(original)
    axes[1].imshow(damaged)
    axes[2].imshow(loss_map(original, damaged, "ssim"), cmap="magma", vmin=0, extent=(0, WIDTH, HEIGHT, 0))
    labels = {
        "The original": "A perfect copy would score 1",
        "A damaged copy": f"Strong JPEG: SSIM scores {score:.2f}",
        "Where SSIM sees the loss": "Brighter means more loss",
    }
    for ax, (title, remark) in zip(axes, labels.items(), strict=True):
        ax.set_title(title, size=14)
        ax.set_xlabel(remark, size=12)
        ax.set(xticks=[], yticks=[], frame_on=False)
    return figure


@click.command(help="Draw the README's picture.")
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default="docs/what-a-metric-sees.png")
def main(out: Path) -> None:
    picture().savefig(drawn := io.BytesIO(), dpi=100, bbox_inches="tight")
    with replacing(out) as scratch:  # 256 colours make the file a third of the size.
        PIL.Image.open(drawn).convert("RGB").quantize(256, kmeans=5).save(scratch, "PNG", optimize=True)


if __name__ == "__main__":
    main()
