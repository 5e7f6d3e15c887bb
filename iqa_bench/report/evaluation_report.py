"""The folder that `iqa evaluate --report` writes."""

from collections.abc import Iterable
from pathlib import Path

from iqa_bench.report.evaluation import TESTS, Evaluation
from iqa_bench.report.judging import TURNS
from iqa_bench.report.output_folder import OutputFolder
from iqa_bench.report.tables import file_names

_PANELS = 12  # On a page of scatter plots.
_CAPTIONS = (
    b"Agreement with the opinion scores of",
    b"95% bootstrap",
    b"F-test at",
    b"Pitman-Morgan test at",
)


def report_files(evaluation: Evaluation) -> list[str]:
    """The names of the report's files."""
    return file_names(evaluation.tables, [*_tests(evaluation.tables), *_scatter_pages(evaluation)])


def write_report(evaluation: Evaluation, path: Path, inputs: Iterable[Path]) -> None:
    """Every table as CSV, Markdown and LaTeX, and the figures as PDF and PNG, in place of the last report."""
    from iqa_bench.report import plots

    folder = OutputFolder(path, "evaluate", inputs=inputs, unlisted=_written_before_0_4(path))
    folder.check(report_files(evaluation))
    plots.use_style()
    judged, simulated = evaluation.judged, evaluation.data.simulated
    marked = {name: f"{name} †" for name in judged if judged[name].curve.turns_back}
    title = f"1: the row is better than the column\n{evaluation.mapping} mapping"
    title += f"; † {TURNS}" if marked else ""
    with folder.replacing() as new:
        for name, table in evaluation.tables.items():
            table.write(new / name)
        for name in _tests(evaluation.tables):
            figure, (axes,) = plots.panels(1, size=(2.5 + 0.3 * len(judged),) * 2)
            plots.verdicts(axes, evaluation.tables[name].frame.rename(index=marked, columns=marked), title)
            plots.save_figure(figure, new / name, simulated=simulated)
        for page, names in _scatter_pages(evaluation).items():
            figure, grid = plots.panels(len(names))
            for axes, name in zip(grid, names, strict=True):
                scores = evaluation.data.table
                plots.scatter(axes, scores[name], scores["subjective"], name, curve=judged[name].curve)
            plots.save_figure(figure, new / page, simulated=simulated)


def _tests(tables: Iterable[str]) -> list[str]:
    return [name for name in tables if name.replace("_", "-") in TESTS]


def _scatter_pages(evaluation: Evaluation) -> dict[str, list[str]]:
    names = list(evaluation.by_metric)
    starts = range(0, len(names), _PANELS)
    return {f"scatter_{page}": names[start : start + _PANELS] for page, start in enumerate(starts, 1)}


def _written_before_0_4(folder: Path) -> list[str]:
    """Those releases kept no list. Their tables have known captions, and their scatter plots came last."""
    names = [
        "indices",
        "intervals",
        "f_test",
        "pitman_morgan",
        *(path.stem for path in folder.glob("by_*.md")),
    ]
    pages = [folder / f"{name}.md" for name in names]
    tables = [page.stem for page in pages if page.is_file() and page.read_bytes().startswith(_CAPTIONS)]
    plots = list(folder.glob("scatter_[0-9].pdf"))
    if "indices" not in tables or not plots:
        return []
    finished = max(path.stat().st_mtime for path in plots)
    files = [folder / name for name in file_names(tables, [*_tests(tables), *(path.stem for path in plots)])]
    return [file.name for file in files if file.is_file() and file.stat().st_mtime <= finished]
