"""`iqa supplement`."""

from pathlib import Path

import click


@click.command(
    epilog="RESULTS is a folder that Study, iqa compare, iqa probe or iqa reproduce wrote, or one that holds "
    "several. It may also be a notebook, which is then run from the top, in its own folder."
)
@click.argument("results", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for the site. Its zip is put beside it.",
)
@click.option("--title", default="", help="The site's title. By default that of the results.")
@click.option(
    "--notebook",
    "executed",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="An executed notebook to include, beside those in RESULTS. It may be given several times.",
)
def supplement(results: Path, out: Path, title: str, executed: tuple[Path, ...]) -> None:
    """Turn results into a site that opens from disk, and its zip."""
    from iqa_bench.report.pages.supplement import build_supplement

    zipped = build_supplement(results, out, title=title, executed=executed)
    click.echo(f"Open {out / 'index.html'}, or send {zipped}")
