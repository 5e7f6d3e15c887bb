"""`iqa compare`."""

from pathlib import Path
from typing import Any

import click

from iqa_bench.cli.catalogue import ask_and_fetch, yes_option
from iqa_bench.cli.output import MAPPINGS, names_option


@click.command()
@click.argument("metrics", nargs=-1, required=True)
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Folder for the results."
)
@names_option("--on", help="Benchmarks or demo sets; by default ivc,a57, or those of the score files.")
@names_option("--rivals", help="By default about ten that a referee expects.")
@names_option("--trained-on", help="Mark these benchmarks, and those that share their photographs.")
@names_option("--columns", help="Of the score files; by default all that hold scores.")
@click.option("--allow-missing", is_flag=True, help="Leave out, for every metric, images that have no score.")
@yes_option
@click.option("--mapping", default="monotone", type=MAPPINGS, help="For PCC and RMSE; monotone by default.")
@click.option("--resamples", default=1000, type=click.IntRange(min=2), help="For intervals; 1000 by default.")
@click.option("--seed", default=0, type=click.IntRange(min=0), help="Seeds the resamples.")
@click.option("--workers", type=click.IntRange(min=1), help="Processes; by default one for each core.")
@click.option("--cache/--no-cache", default=True, help="Reuse and keep scores, as by default.")
def compare(metrics: tuple[str, ...], out: Path, yes: bool, **options: Any) -> None:
    """Take a new metric to the results section of its paper.

    Each of METRICS is a Python function, as FILE.py:NAME or MODULE:NAME; a registered metric; a model file;
    or a folder of score files (tid2013.csv, csiq.csv, ...) with an image and its scores in each row.

    A function takes the reference and the distorted image, as grey float arrays on the 0..255 scale, and
    returns a number. After `NAME.colour = True` in its file, the arrays are RGB.
    """
    from iqa_bench.comparing.run import compare as run

    def fetch(ids: list[str]) -> None:
        if failed := ask_and_fetch(ids, yes=yes, keep_disagreeing=False):
            raise click.ClickException(f"The comparison needs the images of {', '.join(failed)}.")

    comparison = run(metrics, out=out, yes=fetch, progress=True, **options)
    click.echo(comparison.tables["indices"])
    click.echo(f"Open {out / 'index.html'}, or compile {out / 'results.tex'}.", err=True)
