"""`iqa score`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from iqa_bench.cli.output import (
    emit,
    form_of,
    format_option_with,
    names_option,
    output_option,
    refuse_overwriting,
)
from iqa_bench.cli.table_options import table_options
from iqa_bench.files.table_options import TableOptions
from iqa_core.support.errors import IqaError, listing, note

if TYPE_CHECKING:
    import pandas as pd

    from iqa_bench.report.formats import Rows

_EXISTING = click.Path(exists=True, path_type=Path)
_TYPESET = ("latex", "markdown")

as_stored_option = click.option(
    "--as-stored", is_flag=True, help="Give your functions the stored integers, and not grey floats."
)


def _size(text: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"(\d+)[xX](\d+)", text)):
        raise click.BadParameter("give the width and height, as in 768x432.")
    return int(sides[1]), int(sides[2])


def _range(text: str) -> float | tuple[float, float]:
    low, colon, high = text.rpartition(":")
    try:
        return (float(low), float(high)) if colon else float(high)
    except ValueError as error:
        raise click.BadParameter("give white, as in 4095, or black and white, as in -1:1.") from error


@click.command()
@click.argument("reference", type=_EXISTING, required=False)
@click.argument("distorted", type=_EXISTING, nargs=-1)
@names_option(
    "-m",
    "--metrics",
    help="By default psnr,ssim. `iqa metrics` lists them. Or your FILE.py:NAME, MODULE:NAME or MODEL.json.",
)
@click.option("--model", "models", multiple=True, type=_EXISTING, help="A fusion from `iqa fit`.")
@as_stored_option
@click.option("--pairs", type=_EXISTING, help="A table with the columns reference and distorted.")
@click.option("--summary", is_flag=True, help="Give each method's means instead of a row for each pair.")
@click.option("--by-folder", is_flag=True, help="Take each folder for one method, whatever its files' names.")
@click.option(
    "--crop", type=click.IntRange(min=0), default=0, metavar="N", help="Drop N pixels at each border."
)
@click.option(
    "--trim-reference", is_flag=True, help="Cut a slightly larger reference at its right and bottom."
)
@format_option_with(*_TYPESET)
@output_option
@click.option(
    "--map",
    "maps",
    type=click.Path(path_type=Path),
    help="Draw where quality is lost: a picture file, or a folder for many pairs.",
)
@click.option("--data-range", type=_range, metavar="[LOW:]HIGH", help="The stored values of black and white.")
@click.option("--size", type=_size, metavar="WxH", help="The frame size of raw YUV video.")
@click.option(
    "--pixel-format", metavar="NAME", help="FFmpeg's name for raw YUV's format; by default yuv420p."
)
@click.option("--workers", type=click.IntRange(min=1), help="Local processes; by default one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Use a Dask cluster's workers.")
@click.option("--cache/--no-cache", default=True, help="Reuse and keep a batch's scores (the default).")
@click.option("--progress/--no-progress", default=True, help="Show progress on standard error (the default).")
@table_options
def score(
    reference: Path | None,
    distorted: tuple[Path, ...],
    metrics: list[str],
    models: tuple[Path, ...],
    as_stored: bool,
    pairs: Path | None,
    summary: bool,
    by_folder: bool,
    form: str | None,
    output: Path | None,
    maps: Path | None,
    cache: bool,
    reading: TableOptions,
    **options: Any,
) -> None:
    """Score images or videos against their references.

    Give two images or videos, or a reference and folders, or a folder of references and a folder for
    each method, matched by name. To compare super-resolution methods as the literature does:

    iqa score HR ours theirs -m psnr_y,ssim_y --crop 4 --summary -o table.tex
    """
    from iqa_bench.files.video import is_raw, is_video
    from iqa_bench.report.formats import legend
    from iqa_core import naming, pair, registry
    from iqa_core.function_entries import UndirectedMetric

    if bool(pairs) == bool(reference) or bool(reference) != bool(distorted):
        raise click.UsageError("Give REFERENCE and DISTORTED, or else --pairs FILE.")
    if pairs and by_folder:
        raise click.UsageError("--by-folder is for folders. In a list of pairs, add a column `method`.")
    if not pairs and (reading.reference_column or reading.image_column):
        raise click.UsageError("--reference-column and --image-column are for --pairs FILE.")
    if not pairs and (reading.sheets or reading.encoding):
        note("--sheet and --encoding are for --pairs FILE, and there is none here.")
    entries = naming.resolve([*metrics, *models] or registry.DEFAULT_METRICS, as_stored=as_stored)
    undirected = [entry.id for entry in entries if isinstance(entry, UndirectedMetric)]
    if summary and undirected:
        note(
            f"A higher {listing(undirected)} is taken to be better. If it is worse, "
            f"write `{undirected[0].rpartition('.')[2]}.higher_is_better = False` below the function."
        )
    cutting = {name: options[name] for name in ("data_range", "crop", "trim_reference")}
    form, listed = form_of(form, output), None
    if reference is None:
        from iqa_bench.files.pair_lists import read_pair_list

        listed = read_pair_list(str(pairs), reading)
    elif summary or len(distorted) > 1 or reference.is_dir() or distorted[0].is_dir():
        from iqa_bench.files.pair_folders import find_pairs

        listed = find_pairs(reference, distorted, by_folder=by_folder)
        if not summary and listed["method"].nunique() == 1:
            del listed["method"]
    if listed is None:
        files = [(str(reference), str(*distorted))]
    else:
        files = list(zip(listed["reference"], listed["distorted"], strict=True))
    paths = [path for both in files for path in both]
    inputs = [*map(Path, paths), *models, *naming.files_named(metrics), *([pairs] if pairs else [])]
    refuse_overwriting(output, *inputs)
    videos = any(map(is_video, paths))
    if maps:
        from iqa_bench.report.maps import MapWriter

        if output and output.resolve() == maps.resolve():
            raise IqaError(f"The scores and the map cannot both be {output}.")
        if videos:
            raise IqaError("--map draws images, not videos.")
        map_writer = MapWriter(maps, files, entries, pair.Reading(**cutting), inputs)
    if (options["size"] or options["pixel_format"]) and not any(map(is_raw, paths)):
        note("--size and --pixel-format are for raw .yuv files, and there is none here.")
    notes = legend(entries, options["crop"], video=videos)
    scored = [0]
    if listed is not None:
        from iqa_bench.scoring.folders import score_listed

        table = score_listed(listed, entries, cache=cache, **options)
        if summary:
            _show_summary(table, form, output)
        else:
            _show(table.to_dict("records"), form, output, notes)
        scored = [row for row, error in enumerate(table["error"]) if not error]
    elif videos:
        from iqa_bench.scoring.video import pooled, score_video

        frames = score_video(paths[0], paths[1], entries, **options)
        rows, mean = frames.to_dict("records"), pooled(frames, paths[1])
        _show([*rows, {"frame": "mean", **mean}], form, output, notes, {"mean": mean, "frames": rows})
    else:
        scores = pair.score(paths[0], paths[1], entries, **cutting)
        _show([{"reference": paths[0], "distorted": paths[1], **scores}], form, output, notes, scores)
    if maps:
        map_writer.write(scored)
    if len(scored) < len(files):
        raise click.exceptions.Exit(1)


def _show(rows: "Rows", form: str, output: Path | None, notes: list[str], nested: Any = None) -> None:
    """The notes are a typeset table's footnotes, and follow a plain one on standard error."""
    text = None
    if form in _TYPESET:
        import pandas as pd

        from iqa_bench.report.tables import Table

        frame = pd.DataFrame(rows)
        text = getattr(Table(frame.loc[:, (frame != "").any()], "Scores.", notes=notes), form)()
    emit(rows, form, output, nested=nested, text=text)
    if form == "table" and notes:
        click.echo("\n".join(notes), err=True)


def _show_summary(scores: "pd.DataFrame", form: str, output: Path | None) -> None:
    from iqa_bench.report.method_means import summarise

    table = summarise(scores)
    text = getattr(table, form)() if form in _TYPESET else f"{table}\n"
    emit(table.frame.reset_index().to_dict("records"), form, output, text=text)
