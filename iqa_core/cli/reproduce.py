"""`iqa reproduce`."""

import ast
import sys
from pathlib import Path
from typing import Any

import click

from iqa_core.support.errors import unknown_name
from iqa_papers.runs import NO_ARCHIVE, PROTOCOLS, SOURCES, STUDIES, choose_source


@click.command(epilog=f"PAPERS: {', '.join(STUDIES)}. By default all of them.")
@click.argument("papers", nargs=-1)
@click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Folder for the results."
)
@click.option(
    "--source",
    type=click.Choice(SOURCES),
    help="auto (the default) is real data if it can be had, else the demo set.",
)
@click.option(
    "--protocol", type=click.Choice(PROTOCOLS), help="published (the default) does what the authors did."
)
@click.option("--user-data", metavar="FILE", help="Your score table or image manifest, or a benchmark's id.")
@click.option(
    "-p", "--parameter", "pairs", nargs=2, multiple=True, metavar="NAME VALUE", help="Any notebook parameter."
)
def reproduce(
    papers: tuple[str, ...], out: Path, pairs: tuple[tuple[str, str], ...], **options: str | None
) -> None:
    """Run the papers' notebooks: every table and figure, and the scorecard."""
    from iqa_papers import reproduce as notebooks
    from iqa_papers.summary import write_summary

    parameters = {name: _literal(value) for name, value in pairs} | {k: v for k, v in options.items() if v}
    declared = {paper: notebooks.declared_parameters(paper) for paper in papers or STUDIES}
    known = {name for names in declared.values() for name in names} - {"out"}
    if unknown := [name for name in parameters if name not in known]:
        raise unknown_name("parameter", unknown[0], sorted(known))
    parameters["source"] = announced_source(parameters.get("source", "auto"), parameters.get("user_data"))
    for paper, names in declared.items():
        own = {name: value for name, value in parameters.items() if name in names}
        click.echo(f"{paper}: {notebooks.reproduce(paper, out, own, progress=sys.stderr.isatty())}")
    write_summary(out)


def announced_source(asked: str, user_data: str | None) -> str:
    """The source of a run. If that is not the real data, and nobody chose so, say it."""
    found = choose_source(asked, has_user_data=bool(user_data))
    if asked == "auto" and found != "real":
        instead = "the demo set, whose opinion scores are SIMULATED" if found == "demo" else "your data alone"
        click.echo(f"{NO_ARCHIVE}\nRunning on {instead}.", err=True)
    return found


def _literal(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text
