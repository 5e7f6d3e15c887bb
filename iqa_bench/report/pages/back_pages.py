"""The pages that follow the results: the scorecard, the provenance and the bibliography."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.report.pages.bibtex import entries, reference
from iqa_bench.report.pages.layout import anchor, filled
from iqa_bench.report.pages.markup import from_markdown
from iqa_bench.report.pages.run_pages import Entry
from iqa_bench.report.pages.runs import GENERATED, Run, read_page
from iqa_bench.report.pages.site import Site
from iqa_core.support.paths import DATA

_CELL = {"table", "dataset", "metric", "index", "published", "reproduced", "source", "status", "reason"}


def add_scorecard(site: Site, listed: Sequence[Entry], results: Path) -> None:
    """Add a page for each printed table in the runs' `cells.csv`, and one that counts their cells."""
    papers, every_cell = {}, []
    for entry in listed:
        if entry.run is None or not set(cells := entry.run.table("cells")) >= _CELL:
            continue
        every_cell.append(cells)
        tables = {
            f"{site.reserve(f'{entry.name}-table-{number}')}.html": (f"Table {number}", rows)
            for number, rows in cells.groupby("table")
        }
        links = {address: name for address, (name, _) in tables.items()}
        for address, (name, rows) in tables.items():
            title = f"{entry.title}: {name}, cell by cell"
            download = site.add_file(f"{address.removesuffix('.html')}.csv", _csv(rows))
            content = filled("printed_table.html", title=title, cells=rows, links=links, download=download)
            site.add_page(address, title, content, section="scorecard.html")
        papers[entry.title] = tables
        entry.links[f"scorecard.html#{anchor(entry.title)}"] = "Its printed tables, cell by cell"
    if papers:
        site.add_file("scorecard.csv", _csv(pd.concat(every_cell)))
        site.places |= {
            results / "scorecard.csv": "scorecard.csv",
            results / "scorecard.md": "scorecard.html",
        }
        counts = read_page(
            results / "scorecard.md"
        )  # Up to its first section, it says what the statuses mean.
        opening = counts.removeprefix(GENERATED).partition("\n## ")[0] if counts.startswith(GENERATED) else ""
        content = filled("scorecard.html", opening=from_markdown(opening), papers=papers)
        site.menu["scorecard.html"] = "Scorecard"
        site.add_page("scorecard.html", "The scorecard", content)


def add_provenance(site: Site, listed: Sequence[Entry]) -> None:
    """Add the data, parameters and versions of each run, and who made the benchmarks."""
    runs = [(entry, entry.run, _data_of(entry.run)) for entry in listed if entry.run]
    used = {name for _, _, data in runs for name in data}
    benchmarks = {name: benchmark for name, benchmark in CATALOGUE.items() if name in used}
    if benchmarks:
        site.add_file("downloads.csv", DATA / "downloads.csv")
    checksums = pd.read_csv(DATA / "downloads.csv", dtype=str)[["file", "sha256"]].to_numpy()
    site.menu["provenance.html"] = "Provenance"
    content = filled("provenance.html", runs=runs, benchmarks=benchmarks, checksums=checksums)
    site.add_page("provenance.html", "Provenance", content)


def add_bibliography(site: Site, runs: Sequence[Run], results: Path) -> None:
    """Add what the runs cite. A study does not say which metrics it used, so it gets every entry of ours."""
    ours = entries(read_page(DATA / "bibliography.bib"))
    cited: dict[str, str] = {}
    for folder in (results, *(run.folder for run in runs)):
        cited |= entries(read_page(folder / "references.bib"))
    for run in runs:
        cited |= {key: ours[key] for key in run.record.get("citations", []) if key in ours}
    others = {key: text for key, text in ours.items() if key not in cited}
    if cited and all(run.has_page for run in runs):
        others = {}
    groups = {"Works cited": cited, "The metrics, benchmarks and methods of iqa-core": others}
    references = {title: sorted(map(reference, group.values())) for title, group in groups.items() if group}
    site.add_file("bibliography.bib", ("\n\n".join((cited | others).values()) + "\n").encode())
    site.places[DATA / "bibliography.bib"] = "bibliography.html"
    site.menu["bibliography.html"] = "Bibliography"
    site.add_page("bibliography.html", "Bibliography", filled("bibliography.html", groups=references))


def _data_of(run: Run) -> dict[str, tuple[object, list[str]]]:
    """For each set of data that a run used, its size and where the metrics' scores came from."""
    found = {}
    for name, facts in (run.record.get("data") or run.record.get("benchmarks") or {}).items():
        sources = facts.get("sources", [])
        origins = sources.values() if isinstance(sources, dict) else sources
        found[name] = (facts.get("rows", facts.get("images", "")), sorted(set(origins)))
    return found


def _csv(cells: pd.DataFrame) -> bytes:
    return cells.to_csv(index=False, lineterminator="\n").encode()
