"""The pages of one run in a site: its notebook, and all its tables and figures."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import nbformat
import pandas as pd
from bs4 import BeautifulSoup
from markupsafe import Markup

from iqa_bench.report.pages import notebooks
from iqa_bench.report.pages.layout import filled, parts
from iqa_bench.report.pages.markup import from_markdown, title_of, without_scripts
from iqa_bench.report.pages.runs import Run, read_page
from iqa_bench.report.pages.site import Site
from iqa_bench.report.pages.wide_tables import columns_of
from iqa_bench.report.results import RECORD
from iqa_bench.report.tables import FIGURE_KINDS, TABLE_KINDS, Table
from iqa_core.support.errors import IqaError


@dataclass
class Entry:
    """What the rest of the site says of a run or a notebook. `links` has a name for each address."""

    name: str
    title: str
    summary: Markup
    links: dict[str, str]
    run: Run | None = None


def add_page_run(site: Site, run: Run) -> Entry:
    """Add the page that `compare` or `probe` wrote, with its files."""
    name = site.reserve(run.name)
    page = BeautifulSoup(without_scripts(read_page(run.folder / "index.html")), "html.parser")
    body = page.main or page.body or page  # Release 0.3 wrote no `main`.
    for contents in body.select("nav"):
        contents.extract()
    _copy(site, run, name, [RECORD, *run.record.get("files", [])])
    for tag in body.select("a[href], img[src]"):
        attribute = "href" if tag.name == "a" else "src"
        for address in _copy(site, run, name, [unquote(str(tag[attribute]))]):
            tag[attribute] = quote(address)
    title = title_of(str(body)) or run.name
    site.add_page(f"{name}.html", title, body.decode_contents(), simulated=run.simulated)
    opening = [
        *body.select(".caution"),
        *body.select("p:not(.caution)", limit=1),
        *body.select(".pictures, figure", limit=1),
    ]
    return Entry(
        name, title, Markup("\n".join(map(str, opening))), {f"{name}.html": "The results in full"}, run
    )


def add_study(site: Site, run: Run, title: str, file: Path | None, notebook: Any) -> Entry:
    """Add a study's results, and the notebook that wrote them if there is one."""
    name = site.reserve(run.name)
    results = f"{site.reserve(f'{name}-results') if file else name}.html"
    tables, figures = {}, {}
    saved: dict[str | bytes, str] = {}
    for stem in run.record.get("tables", {}):
        table = from_markdown(_saved(run, f"{stem}.md").read_text(encoding="utf-8"))
        files = _copy(site, run, name, [f"{stem}.{kind}" for kind in TABLE_KINDS])
        tables[stem] = saved[notebooks.letters(table)] = parts.table(table, files)
    for stem, caption in run.record.get("figures", {}).items():
        picture = _saved(run, f"{stem}.png").read_bytes()
        files = _copy(site, run, name, [f"{stem}.{kind}" for kind in FIGURE_KINDS])
        figures[stem] = saved[picture] = parts.figure(files[0], caption, files)

    links = {results: "All its tables and figures"}
    if file:
        shown = add_notebook(site, file, notebook, saved, name, links, simulated=run.simulated)
        title, links = title or shown.title, {f"{name}.html": "The notebook"} | links
    title = title or run.name
    content = filled(
        "results.html",
        title=title,
        notebook=f"{name}.html" if file else "",
        prose=from_markdown(run.in_full()),
        sections={"Tables": tables, "Figures": figures},
        files=_copy(site, run, name, ["claims.csv", "cells.csv", RECORD]),
    )
    origin = file.parent if file else run.folder.parent
    site.add_page(
        results, f"Results: {title}", content, origin=origin, section=f"{name}.html", simulated=run.simulated
    )
    site.places[run.folder] = site.places[run.folder / "README.md"] = results

    evidence = f"{name}.html" if site.has_anchor(f"{name}.html", "Claim-1") else results
    summary = from_markdown(run.in_short(evidence)) + Markup(figures.get(run.main_figure, ""))
    return Entry(name, title, summary, links, run)


def add_notebook(
    site: Site,
    file: Path,
    notebook: Any,
    saved: dict[str | bytes, str],
    name: str,
    links: dict[str, str],
    *,
    simulated: bool = False,
) -> Entry:
    """Add an executed notebook as the page `name`, which opens with `links`."""

    def keep(content: bytes, suffix: str) -> str:
        return site.add_file(f"{name}/output-{hashlib.sha256(content).hexdigest()[:12]}.{suffix}", content)

    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        key = notebooks.fingerprint(output)
        shown = without_scripts("" if key in saved else output.get("data", {}).get("text/html", ""))
        if text := _as_csv(shown, simulated):
            saved = saved | {key: parts.table(shown, [keep(text.encode(), "csv")])}
    content = notebooks.as_html(notebook, saved, keep)
    if not (title := title_of(content)):
        title, content = file.stem, f"{parts.heading(file.stem, 1)}{content}"
    download = site.add_file(f"{name}/{name}.ipynb", nbformat.writes(notebook).encode())
    opening = parts.links(links | {download: "The notebook's file"})
    site.add_page(f"{name}.html", title, f"{opening}{content}", origin=file.parent, simulated=simulated)
    site.notebooks[file.name] = f"{name}.html"
    return Entry(name, title, Markup(), {f"{name}.html": "The notebook"})


def _as_csv(content: str, simulated: bool) -> str:
    """A table that was shown and never saved, as it was shown. It is empty for other HTML."""
    table = BeautifulSoup(content, "html.parser").table
    columns = [[cell.get_text().strip() for cell in column] for column in columns_of(table)] if table else []
    if not columns:
        return ""
    frame = pd.DataFrame(columns).T
    return Table(frame[1:].set_axis(frame.iloc[0], axis="columns"), simulated=simulated).csv()


def _is_inside(run: Run, name: str) -> bool:
    is_relative = ".." not in Path(name).parts and not Path(name).is_absolute()
    return is_relative and not name.startswith(("data:", "http:", "https:")) and (run.folder / name).is_file()


def _saved(run: Run, name: str) -> Path:
    if not _is_inside(run, name):
        raise IqaError(
            f"{run.folder / RECORD} names {name}, which is not in its folder. Run the study again."
        )
    return run.folder / name


def _copy(site: Site, run: Run, folder: str, names: list[str]) -> list[str]:
    """Copy those of a run's files that exist, and return their addresses."""
    return [site.add_file(f"{folder}/{name}", run.folder / name) for name in names if _is_inside(run, name)]
