"""`iqa compare`."""

import ast
from pathlib import Path
from typing import Any

import click

from iqa_bench.cli.catalogue import ask_and_fetch, yes_option
from iqa_bench.cli.output import mapping_option, names_option
from iqa_bench.cli.score import as_stored_option
from iqa_bench.cli.table_options import score_table_options


def _grid(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> dict[str, list[Any]]:
    """The values of each argument of `--sweep`."""
    grid: dict[str, list[Any]] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not (name.isidentifier() and values) or "=" in values:
            raise click.BadParameter(
                "give one argument and its values, as in c=1,10,100. Repeat it for more."
            )
        grid.setdefault(name, []).extend(_value(word.strip()) for word in values.split(",") if word.strip())
    return grid


def _value(word: str) -> Any:
    """A number, True, False or None as Python writes it. Anything else is text."""
    try:
        return ast.literal_eval(word)
    except (ValueError, SyntaxError):
        return float(word) if word in ("inf", "-inf") else word


@click.command()
@click.argument("metrics", nargs=-1, required=True)
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Folder for the results."
)
@names_option(
    "--on",
    help="Benchmarks, demo sets or your own study. By default those of the score files, csiq,live for a "
    "regressor, and else ivc,a57.",
)
@names_option("--rivals", help="By default about ten that a referee expects, and the papers' methods.")
@names_option("--trained-on", help="Mark these benchmarks, and those that share their photographs.")
@names_option("--members", help="What a regressor reads; by default all that the benchmarks have.")
@click.option(
    "--splits", type=click.IntRange(min=2), help="Random 80/20 splits; 20 for a regressor by default."
)
@click.option("--cross", is_flag=True, help="Also train on each benchmark, and test on the others.")
@click.option("--sweep", multiple=True, callback=_grid, metavar="NAME=A,B", help="Try a function's argument.")
@click.option("--tune-on", metavar="BENCHMARK", help="Compare the best setting there, and mark it.")
@as_stored_option
@score_table_options
@click.option("--allow-missing", is_flag=True, help="Leave out, for every metric, images that have no score.")
@yes_option
@mapping_option
@click.option("--resamples", default=1000, type=click.IntRange(min=2), help="For intervals; 1000 by default.")
@click.option("--seed", default=0, type=click.IntRange(min=0), help="Seeds all that is random.")
@click.option("--workers", type=click.IntRange(min=1), help="Processes; by default one for each core.")
@click.option("--cache/--no-cache", default=True, help="Reuse and keep scores, as by default.")
def compare(metrics: tuple[str, ...], out: Path, yes: bool, **options: Any) -> None:
    """Take a new metric or fusion to the results section of its paper.

    Each of METRICS is a Python function or a scikit-learn regressor, as FILE.py:NAME or MODULE:NAME; a
    registered metric; a model file; or a folder of score files (tid2013.csv, csiq.csv, ...).

    A function takes the reference and the distorted image, as grey float arrays on the 0..255 scale, and
    returns a number. After `NAME.colour = True` in its file, the arrays are RGB.

    A regressor learns the opinion scores from other metrics' scores, and is tested on unseen photographs.
    """
    from iqa_bench.comparing.run import compare as run

    def fetch(ids: list[str]) -> None:
        if failed := ask_and_fetch(ids, yes=yes, keep_disagreeing=False):
            raise click.ClickException(f"The comparison needs the images of {', '.join(failed)}.")

    comparison = run(metrics, out=out, yes=fetch, progress=True, **options)
    for name in ("settings", "medians" if "medians" in comparison.tables else "indices"):
        if name in comparison.tables:
            click.echo(comparison.tables[name])
    click.echo(" ".join(comparison.findings), err=True)
    click.echo(f"Open {out / 'index.html'}, or compile {out / 'results.tex'}.", err=True)
