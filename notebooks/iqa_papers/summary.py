"""The results as a reader meets them on a forge: a gallery, a page for each notebook, and the scorecard."""

import json
import os
import re
import tempfile
import zlib
from pathlib import Path

import pandas as pd
from filelock import FileLock

from iqa_bench.report.escaping import for_markdown
from iqa_bench.report.output_folder import OutputFolder
from iqa_bench.report.pages.runs import CONTENTS, CONTENTS_FORMAT, GENERATED, Run, read_contents, read_page
from iqa_bench.report.results import RECORD
from iqa_bench.report.tables import STAMP, Table
from iqa_core.support.disk import write_text
from iqa_core.support.errors import note
from iqa_core.support.paths import NOTEBOOKS
from iqa_papers.links import RULE, with_links
from iqa_papers.runs import STUDIES
from iqa_papers.scorecard import COLUMNS, counts_by_subject, with_subject

MEANINGS = {
    "match": "computed, and within one unit of the last printed digit; a significance verdict is equal",
    "close": "computed, and within 0.005 (1% for an RMSE)",
    "differs": "computed and further off; the reason gives the cause where it is known",
    "estimated": "computed with an estimated member, however near it comes; the reason names the member",
    "needs-data": "a download would fill it; the reason names the benchmark",
    "undefined": "no download would; the reason names the metric that has no usable definition",
    "quoted": "the paper itself quotes the value from other work",
}
_TITLE = "Five papers on image quality, computed again"
_OPENING = (
    "Each paper offers a way to predict how people rate a damaged image, given the original. Here is what "
    "was found for each of its claims, and one figure. Its notebook has the method and the evidence."
)
_MENU = {
    "lasso_psd": "Lasso fusion",
    "ga_rsim": "Genetic fusion",
    "cqm": "CQM",
    "multi_distortion": "Multiple distortions",
    "ssvd": "SSVD",
    "errata": "Errata",
    "beyond": "Beyond the papers",
    "counterexamples": "Counterexamples",
    "compare": "Your own metric",
}
_LINK = re.compile(r"(?<!\\)\[((?:\\.|[^\\\[\]])*)\]\((?!\w+:)([^)#\s]*)(#[^)\s]*)?\)")
_RULE_PAGE, _RULE_HEADING = "../docs/notebooks.md", "## The verdicts\n"


def finished_runs(folder: Path) -> list[Run]:
    """Each notebook that has results in `folder`."""
    return [Run.read(folder / paper) for paper in STUDIES if (folder / paper / RECORD).is_file()]


def read_cells(folder: Path) -> pd.DataFrame | None:
    """The scorecard's rows for the papers in `folder`. Simulated runs have none."""
    parts = [cells for run in finished_runs(folder) if len(cells := run.table("cells"))]
    return with_subject(pd.concat(parts, ignore_index=True)) if parts else None


def write_summary(folder: Path, *, keep_list: bool = True) -> None:
    """Write the gallery, each notebook's page and the scorecard. A file of the user's is kept.

    Args:
        folder: The results.
        keep_list: False for a folder that git changes too. A page is then ours if its first line says so.
    """
    lock = Path(tempfile.gettempdir(), f"iqa-summary-{zlib.crc32(bytes(folder.resolve())):x}.lock")
    with FileLock(lock):  # Make runs two notebooks at a time into one folder.
        texts = _texts(folder)
        output = OutputFolder(
            folder, "summary", unlisted=[name for name in texts if _looks_ours(folder, name)]
        )
        own = output.own_files()
        with output.replacing() as new:
            for name, text in texts.items():
                if name in own or not os.path.lexists(folder / name):
                    write_text(new / name, text)
                else:
                    note(f"{folder / name} is yours, so it was not brought up to date.")
        if not keep_list:
            output.list_file.unlink()


def _looks_ours(folder: Path, name: str) -> bool:
    """For a folder with no list of our files, such as one that release 0.3 wrote."""
    if name == CONTENTS:
        return bool(read_contents(folder))
    if name == "scorecard.csv":
        headers = (",".join(COLUMNS) + "\n", ",".join(COLUMNS[:-1]) + "\n")  # Release 0.1 had no `subject`.
        return read_page(folder / name).startswith(headers) and _looks_ours(folder, "scorecard.md")
    return read_page(folder / name).startswith(GENERATED)


def _texts(folder: Path) -> dict[str, str]:
    runs, cells = finished_runs(folder), read_cells(folder)
    has_claims = any(run.judged for run in runs)
    opening = f"{_OPENING} {RULE}" if has_claims else ""
    names = {run.name: {"title": STUDIES[run.name], "menu": _MENU[run.name]} for run in runs}
    contents = {**CONTENTS_FORMAT, "title": _TITLE, "opening": opening, "runs": names}
    texts = {CONTENTS: json.dumps(contents, indent=2) + "\n"}
    texts |= {f"{run.name}/README.md": _page(_notebook_page(run), run.simulated) for run in runs}
    if has_claims and not _find(_RULE_PAGE, folder):  # Far from the manual, the rule goes with the results.
        rule = read_page(NOTEBOOKS / _RULE_PAGE).partition(_RULE_HEADING)[2].partition("\n## ")[0]
        texts["verdicts.md"] = _page(_RULE_HEADING[1:] + _LINK.sub(r"\1", rule).rstrip())
        opening = opening.replace(_RULE_PAGE, "verdicts.md")
    else:
        opening = _rebased(opening, folder, folder)
    parts = [f"# {_TITLE}", opening, *map(_in_gallery, runs)]
    if cells is not None:
        texts["scorecard.csv"] = cells.to_csv(index=False, lineterminator="\n")
        texts["scorecard.md"] = _page(_scorecard_page(cells))
        parts += [
            "## The scorecard",
            "Each printed number beside the computed one: [the counts](scorecard.md).",
        ]
    texts["README.md"] = _page("\n\n".join(filter(None, parts)), any(run.simulated for run in runs))
    return texts


def _page(text: str, simulated: bool = False) -> str:
    stamp = f"**{STAMP}.**\n\n" if simulated else ""
    return f"{GENERATED}{stamp}{text}\n"


def _in_gallery(run: Run) -> str:
    """A verdict links to the results' page, since a forge cannot open a notebook at a heading."""
    results, page = run.folder.parent, f"{run.name}/README.md"
    short = _rebased(run.in_short(page), results, results, written=page)
    parts = [f"## {STUDIES[run.name]}", short.replace("#Claim-", "#claim-")]
    if name := run.main_figure:
        caption, picture = for_markdown(run.record["figures"][name]), f"{run.name}/{name}.png"
        parts += [f"[![{caption}]({picture})]({picture})", f"*{caption}*"]
    parts.append(f"{_link_to_notebook(run, results)}[Its results in full]({page})")
    return "\n\n".join(filter(None, parts))


def _notebook_page(run: Run) -> str:
    tables = [
        f"- [{name}]({name}.md) ([CSV]({name}.csv), [LaTeX]({name}.tex)): {for_markdown(caption)}"
        for name, caption in run.record["tables"].items()
    ]
    figures = [
        f"- [{name}]({name}.png): {for_markdown(text)}" for name, text in run.record["figures"].items()
    ]
    parts = [_rebased(run.in_full(), run.folder.parent, run.folder)]
    lists = {"Tables": tables, "Figures": figures}
    parts += ["\n".join([f"## {title}", "", *lines]) for title, lines in lists.items() if lines]
    notebook = _link_to_notebook(run, run.folder)
    links = f"[All results](../README.md) · {notebook}[Parameters and versions]({RECORD})"
    body = "\n\n".join(filter(None, parts)) or "This run left no results. The notebook says why."
    return f"# {STUDIES[run.name]}\n\n{links}\n\n{body}"


def _link_to_notebook(run: Run, start: Path) -> str:
    file = _find(f"{run.name}.ipynb", run.folder.parent)
    return f"[The notebook]({_relative(file, start)}) · " if file else ""


def _scorecard_page(cells: pd.DataFrame) -> str:
    matches = cells[cells["status"] == "match"]
    inferred = (matches["reason"] != "").sum()
    parts = [
        "# The scorecard",
        "A cell is one number in a paper's tables. [scorecard.csv](scorecard.csv) sets each beside what was "
        "computed for it, with the reason for a gap. A cell is `own` if it is about the method that its "
        f"paper proposes, and else `rival`. Of the {len(matches):,} matches, {inferred:,} "
        "rest on a rule that was inferred from printed cells, as their `reason` says.",
        Table(counts_by_subject(cells, "paper")).markdown(),
        "\n".join(f"- **{status}**: {meaning}" for status, meaning in MEANINGS.items()),
    ]
    for paper, of_paper in cells.groupby("paper", sort=False):
        parts += [f"## {STUDIES[paper]}", Table(counts_by_subject(of_paper, "table")).markdown()]
    return "\n\n".join(part.rstrip() for part in parts)


def _rebased(markdown: str, results: Path, start: Path, written: str = "") -> str:
    """A notebook's prose for a page in `start`. A link to what is not at hand becomes its text.

    A link to `written` is left as it is.
    """

    def rebase(link: re.Match[str]) -> str:
        text, path, fragment = link.groups("")
        if path == written:
            return link[0]
        file = _find(path, results)
        return f"[{text}]({_relative(file, start)}{fragment})" if file else text

    return _LINK.sub(rebase, with_links(markdown))


def _find(path: str, results: Path) -> Path | None:
    """What a notebook's link means: a file among the results, or one of the checkout that holds them."""
    results = results.resolve()
    places = [results / path.removeprefix("../figures/")]
    if not path.startswith("../figures/"):
        places += [
            root / "notebooks" / path for root in results.parents[:2]
        ]  # From figures/ and build/real/.
    return next((place.resolve() for place in places if place.is_file()), None)


def _relative(file: Path, start: Path) -> str:
    return Path(os.path.relpath(file, start.resolve())).as_posix()
