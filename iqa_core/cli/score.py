"""`iqa score`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from iqa_core.cli.output import (
    emit,
    encoding_option,
    format_option,
    names_option,
    output_option,
    refuse_overwriting,
)
from iqa_core.support.errors import IqaError

if TYPE_CHECKING:
    import pandas as pd

    from iqa_core.metrics.entry import Metric

_EXISTING = click.Path(exists=True, path_type=Path)


def _size(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (sides := re.fullmatch(r"(\d+)[xX](\d+)", text)):
        raise click.BadParameter("give the width and height, as in 768x432.")
    return int(sides[1]), int(sides[2])


@click.command()
@click.argument("reference", type=_EXISTING, required=False)
@click.argument("distorted", type=_EXISTING, required=False)
@names_option("-m", "--metrics", help="By default psnr,ssim. `iqa metrics` lists them.")
@click.option("--model", "models", multiple=True, type=_EXISTING, help="A fusion from `iqa fit`.")
@click.option("--pairs", type=_EXISTING, help="A table with the columns reference and distorted.")
@format_option
@output_option
@click.option(
    "--map",
    "maps",
    type=click.Path(path_type=Path),
    help="Draw where quality is lost: a PNG file, or a folder for many pairs.",
)
@click.option("--size", callback=_size, metavar="WxH", help="The frame size of raw YUV video.")
@click.option("--data-range", type=float, help="The value of white in float or 16-bit files.")
@click.option("--workers", type=click.IntRange(min=1), help="Local processes; by default one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Use a Dask cluster's workers.")
@click.option("--cache/--no-cache", default=True, help="Reuse and keep a batch's scores (the default).")
@click.option("--progress/--no-progress", default=True, help="Draw a bar on standard error (the default).")
@encoding_option
def score(
    reference: Path | None,
    distorted: Path | None,
    metrics: list[str],
    models: tuple[Path, ...],
    pairs: Path | None,
    form: str | None,
    output: Path | None,
    maps: Path | None,
    size: tuple[int, int] | None,
    data_range: float | None,
    cache: bool,
    encoding: str | None,
    **running: Any,
) -> None:
    """Score images or videos against their references.

    Give two images, two folders (matched by name), an image and a folder, or two videos.
    """
    from iqa_core.files import video as video_files
    from iqa_core.scoring import pair, registry

    if (reference or pairs) is None or (pairs is None) != (distorted is not None) or (pairs and reference):
        raise click.UsageError("Give REFERENCE and DISTORTED, or else --pairs FILE.")
    refuse_overwriting(output, reference, distorted, pairs, *models)
    entries = registry.select([*metrics, *map(registry.model_metric, models)] or registry.DEFAULT_METRICS)
    draw = _map_drawer(maps, entries, data_range)
    if reference is None or distorted is None or reference.is_dir() or distorted.is_dir():
        table = _score_batch(
            _listed(reference, distorted, pairs, encoding),
            entries,
            data_range=data_range,
            cache=cache,
            **running,
        )
        emit(table.to_dict("records"), form, output)
        failed = table["error"] != ""
        draw(list(table["reference"][~failed]), list(table["distorted"][~failed]))
        if failed.any():
            raise click.exceptions.Exit(1)
    elif {reference.suffix.lower(), distorted.suffix.lower()} & video_files.SUFFIXES:
        from iqa_core.scoring.video import score_video

        if maps:
            raise IqaError("--map draws images, not videos.")
        frames = score_video(reference, distorted, entries, size=size, **running)
        rows, mean = frames.to_dict("records"), frames.drop(columns="frame").mean().to_dict()
        emit([*rows, {"frame": "mean", **mean}], form, output, nested={"mean": mean, "frames": rows})
    else:
        scores = pair.score(reference, distorted, entries, data_range=data_range)
        emit(
            [{"reference": str(reference), "distorted": str(distorted), **scores}],
            form,
            output,
            nested=scores,
        )
        draw([str(reference)], [str(distorted)])


def _listed(
    reference: Path | None, distorted: Path | None, pairs: Path | None, encoding: str | None
) -> "pd.DataFrame":
    from iqa_core.files.pair_lists import find_pairs, read_pair_list

    return (
        find_pairs(reference, distorted) if reference and distorted else read_pair_list(str(pairs), encoding)
    )


def _score_batch(listed: "pd.DataFrame", entries: list["Metric"], **options: Any) -> "pd.DataFrame":
    from iqa_core.scoring.batch import score_pairs

    table = score_pairs(zip(listed["reference"], listed["distorted"], strict=True), entries, **options)
    carried = listed.iloc[:, 2:].rename(columns=lambda name: f"{name} (listed)" if name in table else name)
    return table.iloc[:, :2].join(carried).join(table.iloc[:, 2:])


def _map_drawer(
    target: Path | None, entries: list["Metric"], data_range: float | None
) -> Callable[[list[str], list[str]], None]:
    """What draws the pairs' maps, if any were asked for. A metric with none is found out before scoring."""
    if target is None:
        return lambda *_: None
    from iqa_core.report.maps import map_paths, with_maps, write_map

    mapped = with_maps(entries)

    def draw(references: list[str], distorted: list[str]) -> None:
        for reference, image, path in zip(references, distorted, map_paths(target, distorted), strict=False):
            write_map(reference, image, mapped, path, data_range)

    return draw
