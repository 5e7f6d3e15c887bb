"""A static site of one run's results, which opens from disk, and a zip of it."""

import html
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.report import plots
from iqa_bench.report.escaping import for_markdown
from iqa_bench.report.results import RECORD, replace_results
from iqa_bench.report.tables import STAMP, Table
from iqa_core.support.disk import replacing, write_text
from iqa_core.support.errors import IqaError
from iqa_core.support.paths import DATA
from iqa_papers.runs import STUDIES
from iqa_papers.scorecard import STATUSES, counts_by_subject
from iqa_papers.summary import finished_runs, gallery, read_cells, scorecard_page
from tools.html_pages import STYLE, anchor, from_markdown, from_notebook
from tools.notebook_files import read_clean

Records = dict[str, dict[str, Any]]


def build_supplement(built: Path, site: Path) -> Path:
    """Turn the results in `built` into the folder `site` and `site`.zip, and return the front page."""
    if not (runs := finished_runs(built)):
        raise IqaError(f"{built} holds no results. Run the notebooks first.")
    with tempfile.TemporaryDirectory(dir=site.parent) as scratch:
        folder = Path(scratch) / site.name
        _write_site(built, folder, runs)
        with replacing(f"{site}.zip") as path, zipfile.ZipFile(path, "w") as archive:
            for file in sorted(file for file in folder.rglob("*") if file.is_file()):
                member = zipfile.ZipInfo(file.relative_to(scratch).as_posix())  # With no date.
                member.external_attr = 0o100644 << 16
                archive.writestr(member, file.read_bytes(), zipfile.ZIP_DEFLATED)
        shutil.rmtree(site, ignore_errors=True)
        folder.rename(site)
    return site / "index.html"


def _write_site(built: Path, folder: Path, runs: Records) -> None:
    for paper in runs:
        replace_results(built / paper, folder / paper, leave_out=[".md"])
    pages = {"index": from_markdown(_front_page(folder))}
    for paper in runs:
        pages[paper] = from_notebook(read_clean(built / f"{paper}.ipynb"))
    if (cells := read_cells(built)) is not None:
        write_text(folder / "scorecard.csv", cells.to_csv(index=False, lineterminator="\n"))
        _draw_counts(counts_by_subject(cells, "paper").drop("all", level=0), folder / "scorecard")
        picture = "![Cells by status, for each paper's own method and its rivals](scorecard.png)"
        pages["scorecard"] = from_markdown(scorecard_page(cells, picture))
    pages["files"] = from_markdown(_file_list(runs))
    pages["provenance"] = from_markdown(_provenance(runs))
    for name in ("bibliography.bib", "downloads.csv"):
        shutil.copyfile(DATA / name, folder / name)
    write_text(folder / "style.css", STYLE)
    menu = "".join(f'<a href="{name}.html">{"overview" if name == "index" else name}</a> ' for name in pages)
    simulated = any(record["parameters"]["source"] == "demo" for record in runs.values())
    stamp = f'<p class="stamp">{STAMP}</p>' if simulated else ""
    for name, body in pages.items():
        title = html.escape(STUDIES.get(name, "Supplement"))
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        head += f'<title>{title} · iqa-core</title><link rel="stylesheet" href="style.css">'
        page = f'<!doctype html>\n<html lang="en"><head>{head}</head>\n'
        page += f"<body><nav>{menu}</nav>{stamp}\n{body}</body></html>\n"
        write_text(folder / f"{name}.html", page)


def _front_page(folder: Path) -> str:
    def links(paper: str) -> str:
        return f"[The notebook]({paper}.html) · [Its tables and figures](files.html#{anchor(STUDIES[paper])})"

    opening = (
        "Each paper offers a way to predict how people rate a damaged image, given the original. Here are "
        "the verdicts on its claims, and one figure. Its notebook has the method and the evidence."
    )
    parts = [
        "# Five papers on image quality, computed again",
        opening,
        gallery(folder, links, "scorecard.html"),
    ]
    return "\n\n".join(parts)


def _draw_counts(counts: pd.DataFrame, stem: Path) -> None:
    plots.use_style()
    figure, (axes,) = plots.panels(1, size=(8.5, 3.6))
    colours = [
        plots.PALETTE[0],
        plots.PALETTE[9],
        plots.PALETTE[3],
        plots.PALETTE[4],
        "#d8d8d8",
        "#a0a0a0",
        "#585858",
    ]
    counts = counts.set_axis([", ".join(label) for label in counts.index])
    counts[STATUSES].iloc[::-1].plot.barh(stacked=True, ax=axes, color=colours, width=0.7)
    axes.set(xlabel="printed cells", ylabel="")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    plots.save_figure(figure, stem)


def _file_list(runs: Records) -> str:
    lines = ["# Tables and figures", "", "The LaTeX tables need the package `booktabs`."]
    for paper, record in runs.items():
        lines += ["", f"## {STUDIES[paper]}", "", f"- [Parameters and versions]({paper}/{RECORD})"]
        for kind, formats in (
            ("tables", {"CSV": "csv", "LaTeX": "tex"}),
            ("figures", {"PDF": "pdf", "PNG": "png"}),
        ):
            for name, caption in record[kind].items():
                links = ", ".join(f"[{label}]({paper}/{name}.{suffix})" for label, suffix in formats.items())
                lines.append(f"- `{name}` ({links}): {for_markdown(caption)}")
    return "\n".join(lines)


def _provenance(runs: Records) -> str:
    def table(field: str, label: str) -> str:
        values = {
            paper: {key: str(value) for key, value in record[field].items()} for paper, record in runs.items()
        }
        return Table(pd.DataFrame(values).rename_axis(label)).markdown()

    used = [
        {
            "notebook": paper,
            "benchmark": name,
            "rows": facts["rows"],
            "scores from": ", ".join(facts["sources"]),
        }
        for paper, record in runs.items()
        for name, facts in record["data"].items()
    ]
    names = {row["benchmark"] for row in used}
    credits = [(entry.name, entry.credit) for entry in CATALOGUE.values() if entry.id in names]
    checksums = pd.read_csv(DATA / "downloads.csv", dtype=str)[["file", "sha256"]]
    parts = [
        "# Provenance",
        *("## Parameters and seeds", table("parameters", "parameter")),
        *("## Versions", table("versions", "package")),
        *("## Data", Table(pd.DataFrame(used)).markdown()),
        "The benchmarks are the work of those named, and of their observers. Most archived objective scores "
        "were published by Lin Zhang. None of their rows is in this supplement. The metrics are cited in the "
        "[bibliography](bibliography.bib).",
        Table(pd.DataFrame(credits, columns=["benchmark", "made by"])).markdown(),
        "## Checksums",
        "A download is used only if it has the SHA-256 given here and in [downloads.csv](downloads.csv).",
        Table(checksums).markdown(),
    ]
    return "\n\n".join(parts)
