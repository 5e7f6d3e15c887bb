"""The steps of a probe, in order."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from iqa_bench.probing import checks, pictures
from iqa_bench.probing.result import Probe, output_folder
from iqa_bench.scoring.options import Options
from iqa_core.naming import Selection, as_list, files_named, resolve
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import note


def probe(
    metrics: Selection,
    images: pictures.Images | None = None,
    *,
    out: PathLike | None = None,
    as_stored: bool = False,
    workers: int | None = 1,
    cache: bool = True,
    progress: bool | None = None,
) -> Probe:
    """Look for pictures on which metrics break orderings that need no opinion scores.

    Args:
        metrics: Ids, entries, functions or model files, as for `iqa_core.score`.
        images: The photographs to make copies of: a folder, files, or 8-bit arrays by name. By default
            three bundled ones.
        out: A folder to write everything into, as `Probe.write` does.
        as_stored: As for `function_metric`.
        workers: As for `score_pairs`. By default one, since the bundled photographs are small.
        cache: As for `score_pairs`.
        progress: As for `score_pairs`.

    Returns:
        The scores, the outcome of each check, and the pictures. A failed check is a result, not an error.

    Raises:
        IqaError: If a metric is unknown, an image cannot be read, or `out` has a file in the way.

    Examples:
        >>> found = probe("psnr_rgb")
        >>> sorted(set(found.failures["case"]))
        ['moved by a pixel']
    """
    named = as_list(metrics)
    if images is None or isinstance(images, Mapping):
        sources = images
    else:  # `out` may lie within the folder of images.
        earlier = [Path(out, name) for name in output_folder(out, ()).own_files()] if out else []
        sources = pictures.image_files(images, passed_over=earlier)
    inputs = [path.absolute() for path in files_named([*named, *(sources or {}).values()])]
    if out is not None:
        output_folder(out, inputs).check(Probe.FILES)
    entries = resolve(named, as_stored=as_stored)
    if sources is None:
        copies = pictures.bundled_copies(max(entry.min_size for entry in entries))
    else:
        copies = pictures.users_copies(sources)

    options = Options(workers=workers, cache=cache, progress=progress)
    scores, errors = checks.score_copies(copies, entries, options)
    directions, results = {}, []
    for entry in entries:
        own, causes = scores[entry.id], errors[entry.id]
        if own.isna().any():
            picture, case = own.index[own.isna()][0]
            note(
                f"{entry.id} has no score for {own.isna().sum()} of {len(own)} copies. "
                f"The first is {picture}, {case}: {causes[picture, case]}"
            )
        directions[entry.id] = checks.direction(entry, own, copies)
        results.append(checks.judge(entry, directions[entry.id], own, causes, copies))

    found = Probe(entries, copies, scores, directions, pd.concat(results, ignore_index=True), inputs)
    if out is not None:
        found.write(out)
    return found
