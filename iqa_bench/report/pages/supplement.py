"""Results as a site that opens from disk, and its zip."""

import re
import textwrap
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from markupsafe import Markup

from iqa_bench.report.output_folder import OutputFolder
from iqa_bench.report.pages import back_pages, notebooks
from iqa_bench.report.pages.layout import filled
from iqa_bench.report.pages.markup import H1, from_markdown, title_of
from iqa_bench.report.pages.run_pages import Entry, add_notebook, add_page_run, add_study
from iqa_bench.report.pages.runs import GENERATED, Run, find_runs, read_contents, read_page
from iqa_bench.report.pages.site import Site
from iqa_bench.report.results import RECORD
from iqa_bench.report.tables import STAMP
from iqa_core.support.errors import IqaError, note

_OWN_NAMES = ("index", "scorecard", "provenance", "bibliography", "manual", "linked")


def build_supplement(results: Path, out: Path, *, title: str = "", executed: Sequence[Path] = ()) -> Path:
    """Write the site into `out`, and return the path of its zip.

    Args:
        results: The folder of one run or of several; or a notebook, which is then run.
        out: No file of the user's is replaced there, and neither is a zip of theirs.
        title: By default that of the results.
        executed: Notebooks to include, beside those in `results`.
    """
    results, out = results.resolve(), out.resolve()
    zip_name, earlier = f"{out.name}.zip", _written_by_release_0_3(out)
    site_folder = OutputFolder(out, "supplement", unlisted=earlier)
    zip_folder = OutputFolder(out.parent, zip_name, unlisted=[zip_name] if earlier else [])
    site_folder.check(["index.html"])
    zip_folder.check([zip_name])
    if results.is_dir():
        site = _site_of_folder(results, title, executed)
    else:
        site = _site_of_notebook(results, title, executed)
    with zip_folder.replacing() as beside, site_folder.replacing() as new:
        site.write(new)
        with zipfile.ZipFile(beside / zip_name, "w") as archive:
            for file in sorted(file for file in new.rglob("*") if file.is_file()):
                member = zipfile.ZipInfo(f"{out.name}/{file.relative_to(new).as_posix()}")  # With no date.
                member.external_attr = 0o100644 << 16
                archive.writestr(member, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return out.with_name(zip_name)


def _written_by_release_0_3(out: Path) -> list[str]:
    """It kept no list of a site's files, but its zip is one."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(f"{out}.zip") as archive:
        if "Supplement · iqa-core</title>".encode() in archive.read(f"{out.name}/files.html"):
            files = {name: out.parent / name for name in archive.namelist()}
            same = [
                name
                for name, file in files.items()
                if file.is_file() and file.read_bytes() == archive.read(name)
            ]
            return [name.partition("/")[2] for name in same]
    return []


def _site_of_notebook(file: Path, title: str, executed: Sequence[Path]) -> Site:
    others = _read_executed(executed)
    notebook, folders = notebooks.execute(file)
    for folder in folders:
        if not (folder / RECORD).is_file():
            raise IqaError(f"The notebook {file} ended before its study {folder.name} called finish().")
    return _site(file.parent, [Run.read(folder) for folder in folders], {file: notebook} | others, title, "")


def _site_of_folder(results: Path, title: str, executed: Sequence[Path]) -> Site:
    if not (runs := find_runs(results)):
        raise IqaError(
            f"{results} holds no results: there is no {RECORD} in it or in its subfolders. "
            "Study.finish(), iqa compare, iqa probe and iqa reproduce each write one."
        )
    near = [
        *(run.folder.with_name(f"{run.name}.ipynb") for run in runs),
        *sorted(results.glob("[!.]*.ipynb")),
    ]
    files = [
        file for file in dict.fromkeys(near) if file.is_file() and not file.name.endswith(".failed.ipynb")
    ]
    found = {file: notebooks.read_notebook(file) for file in files}
    ran = {file: notebook for file, notebook in found.items() if any(map(notebooks.has_run, notebook.cells))}
    readme = read_page(results / "README.md")
    opening = "" if readme.startswith(GENERATED) else from_markdown(readme, authored=True)
    return _site(results, runs, ran | _read_executed(executed), title, opening)


def _read_executed(files: Sequence[Path]) -> dict[Path, Any]:
    found = {file.resolve(): notebooks.read_notebook(file) for file in files}
    for file, notebook in found.items():
        if not any(map(notebooks.has_run, notebook.cells)):
            raise IqaError(f"{file} has no outputs. Run and save it, or give it in place of the results.")
    return found


def _site(results: Path, runs: list[Run], executed: dict[Path, Any], title: str, opening: str) -> Site:
    contents = read_contents(results)
    names = contents.get("runs", {})
    order = {name: number for number, name in enumerate(names)}
    runs = sorted(runs, key=lambda run: (order.get(run.name, len(order)), not run.judged))
    site = Site(results)
    for name in _OWN_NAMES:
        site.reserve(name)

    listed: list[Entry] = []
    paired = _paired([run for run in runs if not run.has_page], executed)
    for run in runs:
        if run.has_page:
            listed.append(add_page_run(site, run))
            continue
        if (file := paired.get(run)) is None and not executed:
            note(f"No executed notebook was found for {run.name}. --notebook FILE adds one.")
        known = names.get(run.name, {}).get("title") or title_of(
            from_markdown(read_page(run.folder / "README.md"))
        )
        listed.append(add_study(site, run, known, file, executed[file] if file else None))
    for file, notebook in executed.items():
        if file not in paired.values():
            listed.append(add_notebook(site, file, notebook, {}, site.reserve(file.stem), {}))

    only = listed[0].title if len(listed) == 1 else ""
    site.title = title or title_of(opening) or contents.get("title") or only or "Supplement"
    site.menu["index.html"] = "Overview"
    for entry in listed:
        short = textwrap.shorten(entry.title, 40, placeholder="…").removeprefix("…") or entry.name
        site.menu[f"{entry.name}.html"] = names.get(entry.name, {}).get("menu") or short
    back_pages.add_scorecard(site, listed, results)
    if runs:
        back_pages.add_provenance(site, listed)
    back_pages.add_bibliography(site, runs, results)

    opening = H1.sub("", opening, count=1) or from_markdown(contents.get("opening", ""))
    simulated = bool(runs) and all(run.simulated for run in runs)
    content = filled(
        "overview.html",
        title=site.title,
        opening=Markup(opening),
        listed=listed,
        stamp="" if simulated else STAMP,
    )
    site.places[results / "README.md"] = "index.html"
    site.add_page("index.html", "Overview", content, origin=results, simulated=simulated)
    return site


def _paired(studies: list[Run], executed: dict[Path, Any]) -> dict[Run, Path]:
    """The notebook of each study: the one of its name, or else one whose code names it."""
    paired = {run: file for run in studies for file in executed if file.stem == run.name}
    for run in studies:
        for file, notebook in executed.items():
            code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
            is_free = run not in paired and file not in paired.values()
            if is_free and (
                len(studies) == len(executed) == 1 or re.search(f"[\"']{re.escape(run.name)}[\"']", code)
            ):
                paired[run] = file
    return paired
