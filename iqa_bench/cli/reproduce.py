"""`iqa reproduce`."""

import ast
import sys
from pathlib import Path
from typing import Any

import click

from iqa_bench.cli.output import MAPPINGS


@click.command(
    epilog="PAPERS: lasso_psd, ga_rsim, cqm, multi_distortion, ssvd, errata, beyond, counterexamples, "
    "compare. By default all."
)
@click.argument("papers", nargs=-1)
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Folder for the results."
)
@click.option(
    "--source",
    type=click.Choice(["auto", "real", "demo", "user"]),
    help="auto (the default) is real data if it can be had, else the demo set.",
)
@click.option(
    "--protocol",
    type=click.Choice(["published", "strict"]),
    help="published (the default) does what the authors did.",
)
@click.option(
    "--mapping",
    type=MAPPINGS,
    help="The logistic: by default published under that protocol, else monotone.",
)
@click.option("--user-data", metavar="FILE", help="Your score table or image manifest, or a benchmark's id.")
@click.option(
    "-p", "--parameter", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Any notebook parameter."
)
def reproduce(
    papers: tuple[str, ...], out: Path, pairs: tuple[tuple[str, str], ...], **options: str | None
) -> None:
    """Run the papers' notebooks: every table and figure, and the scorecard."""
    from iqa_papers.reproduce import reproduce_all

    parameters = {name: _literal(value) for name, value in pairs} | {k: v for k, v in options.items() if v}
    for paper, executed in reproduce_all(papers, out, parameters, progress=sys.stderr.isatty()):
        click.echo(f"{paper}: {executed}")


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
