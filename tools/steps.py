"""The Makefile's steps that are not commands of `iqa`. They are not public."""

import hashlib
import re
from pathlib import Path

import click

from iqa_bench.cli import Commands
from iqa_bench.report.results import RECORD
from iqa_bench.scoring.startup import collect_garbage_seldom
from iqa_core.support.disk import write_text
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers.runs import PAPERS, STUDIES, announced_source

_PATH = click.Path(path_type=Path)
_INCOMPLETE = "incomplete"  # The folder of a run that lacks published scores, since their host has lost them.


@click.group(cls=Commands)
def steps() -> None:
    """Run by `make`."""
    collect_garbage_seldom()


@steps.command(context_settings={"ignore_unknown_options": True})
@click.argument("makefile", type=_PATH)
@click.argument("source")
@click.argument("options", nargs=-1)
@click.option("--custom", is_flag=True)
@click.option("--user-data", default="")
def find_source(makefile: Path, source: str, options: tuple[str, ...], custom: bool, user_data: str) -> None:
    """Tell make which data it has, and renew the results' stamp if that or the parameters changed."""
    from iqa_bench.datasets import fingerprint
    from iqa_bench.datasets.archive import all_archive_files
    from iqa_core.support.downloads import is_cached

    found = announced_source(source, user_data)
    inputs = [found, *options, user_data, "" if found == "demo" else fingerprint()]
    files = [Path(user_data), *sorted(Path(user_data).rglob("*.json"))] if user_data else []  # Or ratings.
    inputs += [hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.is_file()]
    folder = "custom" if custom else found
    if folder == "real" and not all(map(is_cached, all_archive_files())):
        folder = _INCOMPLETE
    for path, text in (
        (makefile.parent / folder / "inputs", f"{inputs}\n"),
        (makefile, f"FOUND := {found}\nFOLDER := {folder}\n"),
    ):
        if not path.is_file() or path.read_text(encoding="utf-8") != text:
            write_text(path, text)


@steps.command()
@click.argument("results", type=_PATH)
def closing_words(results: Path) -> None:
    """Say where the results are, and how many more cells `make full` would fill."""
    from iqa_bench.datasets.catalogue import CATALOGUE, FETCHABLE
    from iqa_papers.summary import read_cells

    click.echo(f"The results are in {results / 'README.md'}")
    if results.name == _INCOMPLETE:
        click.echo(
            "Files of published scores are gone, so these results have gaps. figures/ is left as it was.",
            err=True,
        )
    if (cells := read_cells(results)) is not None:
        # A cell's reason names every benchmark that it waits for, and some have no host.
        no_host = "|".join(re.escape(entry.name) for entry in CATALOGUE.values() if entry.id not in FETCHABLE)
        counts = cells["status"][~cells["reason"].str.contains(rf"\b(?:{no_host})\b")].value_counts()
        gains = {"needs-data": "add {:,} cells", "estimated": "compute {:,} cells that are now estimated"}
        if would := [gain.format(counts[status]) for status, gain in gains.items() if status in counts]:
            click.echo(f"`make full` downloads the benchmarks' images. It would {', and '.join(would)}.")


@steps.command()
@click.argument("built", type=_PATH)
@click.argument("results", type=_PATH)
@click.argument("paper", required=False)
def publish(built: Path, results: Path, paper: str | None) -> None:
    """Copy a paper's results, without the PDFs, and bring the summary up to date."""
    from iqa_bench.report.results import replace_results, results_folder
    from iqa_papers.summary import write_summary

    if paper and built != results:
        replace_results(built / paper, results / paper, leave_out=[".pdf"])
        results_folder(results / paper).list_file.unlink()  # Git changes these files too.
    write_summary(results, keep_list=built == results)
    (results / paper / RECORD if paper else results / "README.md").touch()


@steps.command()
@click.argument("built", type=_PATH)
def store_outputs(built: Path) -> None:
    """Copy the executed notebooks back, and run the tour and the lecture in place."""
    from iqa_bench.datasets.ratings import has_ratings
    from tools.notebook_files import executed, read_clean, store_outputs

    _require_real(built)
    for paper in STUDIES:
        store_outputs(read_clean(built / f"{paper}.ipynb"), paper)
    if has_ratings(NOTEBOOKS / "ratings"):
        raise IqaError("The stored lecture must not show a real class. Move notebooks/ratings away first.")
    for name in ("tour", "lecture"):
        store_outputs(executed(name), name)


@steps.command()
@click.argument("papers", nargs=-1)
def record_defaults(papers: tuple[str, ...]) -> None:
    """Record the parameters and `method` cells of the papers' notebooks as those that earn verdicts."""
    from iqa_papers.default_run import DefaultRun

    for paper in papers or PAPERS:
        DefaultRun.of_notebook(paper).save()


@steps.command()
@click.argument("built", type=_PATH)
@click.argument("kept", type=_PATH)
def verify(built: Path, kept: Path) -> None:
    """Compare the regenerated tables with those in the working tree and in the last commit."""
    from tools.verify import verify_tables

    _require_real(built)
    click.echo(f"{verify_tables(built, kept)} tables agree with the regenerated ones.")


@steps.command()
@click.argument("folder", type=_PATH)
@click.option("--ratings", type=click.Path(exists=True, file_okay=False, resolve_path=True))
def slides(folder: Path, ratings: str | None) -> None:
    """Run the lecture, and write it as slides."""
    from iqa_bench.datasets import load_ratings
    from tools.notebook_files import executed
    from tools.slides import write_slides

    if ratings:
        load_ratings(ratings)  # The notebook would take a simulated class in place of an empty folder.
    write_slides(executed("lecture", f"ratings = {ratings!r}" if ratings else ""), folder)
    click.echo(f"Open {folder / 'index.html'}")


@steps.command()
@click.argument("folder", type=_PATH)
def assignments(folder: Path) -> None:
    """Write the students' copies of the exercises."""
    from tools.assignments import write_assignments

    write_assignments(folder)


def _require_real(built: Path) -> None:
    if built.name == _INCOMPLETE:
        raise IqaError(
            "This needs all the published scores, and some of their files are gone: see the note above."
        )
    if built.name != "real":
        raise IqaError(
            "This needs the real data and the default parameters. Set IQA_MIRROR if you are offline."
        )


if __name__ == "__main__":
    steps()
