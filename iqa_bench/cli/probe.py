"""`iqa probe`."""

from pathlib import Path
from typing import Any

import click

from iqa_bench.cli.score import as_stored_option


@click.command()
@click.argument("metrics", nargs=-1, required=True, metavar="METRIC...")
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), help="Write the page and the tables here."
)
@click.option(
    "--images",
    type=click.Path(exists=True, path_type=Path),
    metavar="FOLDER",
    help="Your own photographs; by default three bundled ones.",
)
@as_stored_option
@click.option("--workers", type=click.IntRange(min=1), default=1, help="Local processes; by default one.")
@click.option("--cache/--no-cache", default=True, help="Reuse and keep the scores (the default).")
@click.option("--progress/--no-progress", default=True, help="Show progress on standard error (the default).")
def probe(metrics: tuple[str, ...], out: Path | None, **options: Any) -> None:
    """Look for pictures on which metrics fail.

    Nothing should beat the original, more damage should score worse, a ruined picture should lose to a
    mild JPEG, and a harmless change should beat a harsh one. A METRIC is what `iqa score -m` takes:

    iqa probe ssvd mine.py:quality model.json --out probes
    """
    from iqa_bench.probing import run

    names = [name.strip() for text in metrics for name in text.split(",") if name.strip()]
    click.echo(run.probe(names, out=out, **options).table)
    click.echo(
        f"The pictures are in {out / 'index.html'}." if out else "--out DIR shows the pictures.", err=True
    )
