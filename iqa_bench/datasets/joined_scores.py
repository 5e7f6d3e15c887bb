"""A user's score files in the rows of a benchmark. Every command that takes such files reads them here."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.joining import matching_rows
from iqa_bench.datasets.listings import CSIQ_TOKENS, LIVE_IMAGES
from iqa_bench.datasets.metric_columns import metric_columns
from iqa_bench.datasets.opinions import check_same_opinions, note_reversed
from iqa_bench.datasets.row_labels import row_labels
from iqa_bench.datasets.stacking import with_infinities
from iqa_bench.files.column_roles import column_named, name_key
from iqa_bench.files.summary_rows import EXTENSION
from iqa_bench.files.table_options import TableOptions
from iqa_bench.files.text_table import read_tables
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name


@dataclass(frozen=True)
class Joined:
    """What score files hold for a benchmark, under the index of its table.

    Attributes:
        scores: A column for each metric, with NaN where its file has no such image.
        files: The file of each of those columns.
        labels: What else the files say of each row, such as its reference. Only rows that a file has.
    """

    scores: pd.DataFrame
    files: dict[str, str]
    labels: pd.DataFrame


def read_scores(paths: Sequence[PathLike], benchmark: Benchmark, options: TableOptions) -> Joined:
    """The scores in some files, for a command whose options may also be meant for other files.

    The caller reports the benchmark's images that have no score.
    """
    tables = read_tables(paths, options, headerless="scores", optional=("sheet", *options.roles))
    joined = join_scores(tables, benchmark, options, note_unscored=False)
    own = benchmark.table[["subjective"]].join(joined.scores)
    data = with_infinities(replace(benchmark, table=own, sources=dict.fromkeys(joined.scores, "user")))
    note_reversed(data)
    return replace(joined, scores=data.table[data.metrics])


def join_scores(
    tables: Sequence[pd.DataFrame],
    benchmark: Benchmark,
    options: TableOptions,
    by: Sequence[str] = (),
    *,
    note_unscored: bool = True,
    check_opinions: bool = True,
) -> Joined:
    """The metrics of each table of cells, in the benchmark's rows. The columns `by` are kept as labels."""
    found, labels = [], []
    for cells in tables:
        chosen = [name for name in options.columns if column_named(cells, name)]
        if options.columns and not chosen:
            continue
        own = row_labels(cells, by)
        partners = _partners(cells, own, benchmark, options, note_unscored)
        rows = partners.index
        if check_opinions:
            others = cells.drop(columns=[column_named(cells, name) for name in chosen])
            check_same_opinions(others.loc[rows].set_axis(partners), benchmark)
        found.append((cells.attrs["path"], metric_columns(cells, chosen, by).loc[rows].set_axis(partners)))
        labels.append(own.loc[rows].set_axis(partners))
    if not found:
        paths = listing((cells.attrs["path"] for cells in tables), word="or")
        raise unknown_name(f"column of {paths}", options.columns[0], [c for cells in tables for c in cells])
    scores, files = _told_apart(found)
    first_labels = pd.concat(labels).groupby(level=0).first().rename_axis(None)
    return Joined(pd.DataFrame(scores, benchmark.table.index), files, first_labels)


def _told_apart(found: Sequence[tuple[str, pd.DataFrame]]) -> tuple[dict[str, pd.Series], dict[str, str]]:
    """Each column's scores and file. Columns that share a name, such as `score`, take their file's."""
    uses = Counter(name_key(name) for _, table in found for name in table)
    stems = Counter(Path(path).stem for path, _ in found)
    scores: dict[str, pd.Series] = {}
    files: dict[str, str] = {}
    for path, table in found:
        origin = Path(path).stem if stems[Path(path).stem] == 1 else Path(path).absolute().parent.name
        for column in table:
            name = column
            if uses[name_key(column)] > 1 and len(found) > 1:
                name = origin if table.shape[1] == 1 else f"{origin}.{column}"
            if name in files:
                raise IqaError(f"{files[name]} and {path} both have a metric called {name!r}. Rename one.")
            scores[name], files[name] = table[column], path
    return scores, files


def _partners(
    cells: pd.DataFrame, own: pd.DataFrame, benchmark: Benchmark, options: TableOptions, note_unscored: bool
) -> pd.Series:
    """The benchmark's row for each of the file's rows that has one. `own` has the file's labels."""
    path, table = cells.attrs["path"], benchmark.table
    names = _image_names(own, benchmark, path)
    if names is not None and options.in_order:
        note(f"{path} names its images, so it is joined by name and not by --in-order.")
    if names is None:
        if not options.in_order:
            raise IqaError(
                f"{path} needs a column 'image' to be joined by, but has {listing(cells.columns, 12)}."
                + options.advice(
                    f"Name it with --image-column. If the rows are in the order of {benchmark.name}, "
                    "give --in-order."
                )
            )
        if benchmark.id == "live" and len(own) == len(LIVE_IMAGES):
            names = pd.Series(LIVE_IMAGES, own.index)
        elif len(own) == len(table):
            if all(table["image"]):
                note(f"{path} is read in the order of {benchmark.name}: {listing(table['image'], 3)}.")
            return pd.Series(table.index, own.index)
        else:
            raise IqaError(
                f"--in-order needs a row for each of the {len(table)} images of {benchmark.name}, "
                f"and {path} has {len(own)}."
            )
    titles = (path, benchmark.name)
    rows, partners = matching_rows(own.assign(image=names), table, titles, note_second=note_unscored)
    if benchmark.id == "live" and (len(own), len(rows)) == (len(LIVE_IMAGES), len(table)):
        note(f"{path}: those {len(own) - len(rows)} rows are LIVE's copies of its undistorted references.")
    return pd.Series(partners, rows)


def _image_names(own: pd.DataFrame, benchmark: Benchmark, path: str) -> pd.Series | None:
    """Each row's image, with the help of its other labels where a name alone does not tell it."""
    table = benchmark.table
    if "image" in own and _stems(own["image"]).isin(_stems(table["image"])).any():
        return _in_their_folders(own, benchmark, path)
    # In CSIQ's workbook, the column `image` has the reference.
    reference = own.get("reference", own.get("image"))
    if reference is None or "distortion" not in own or "level" not in own:
        return own.get("image")
    given = _stems(reference) + " " + _codes(own, "distortion", benchmark, path) + " "
    given += _codes(own, "level", benchmark, path)
    keys = _stems(table["reference"]) + " " + table["distortion"].map(str) + " " + table["level"].map(str)
    images = table["image"].set_axis(keys)[~keys.duplicated(keep=False).to_numpy()]
    return given.map(images).fillna(given) if given.isin(images.index).any() else own.get("image")


def _in_their_folders(own: pd.DataFrame, benchmark: Benchmark, path: str) -> pd.Series:
    """LIVE has an `img2.bmp` in each distortion's folder, and A57 has a folder for each level."""
    table, names = benchmark.table, own["image"]
    folders = table["image"].map(lambda name: Path(name).parent.name)
    for role in ("distortion", "level"):
        if role in own and all(folders) and (folders == table[role]).all():
            placed = names.map(lambda name: Path(name.replace("\\", "/")).parent.name.casefold())
            bare = ~placed.isin(folders.str.casefold())
            files = names[bare].str.replace(r".*[/\\]", "", regex=True)
            names = names.mask(bare, _codes(own[bare], role, benchmark, path) + "/" + files)
    return names


def _codes(own: pd.DataFrame, role: str, benchmark: Benchmark, path: str) -> pd.Series:
    """A column of distortions or levels in the benchmark's spelling. A name in print will do too."""
    codes = [str(code) for code in benchmark.table[role].unique()]
    names = {str(code): name for code, name in benchmark.distortion_names.items() if role == "distortion"}
    in_file_names = CSIQ_TOKENS if (benchmark.id, role) == ("csiq", "distortion") else {}
    spellings = [*names.items(), *in_file_names.items(), *zip(codes, codes, strict=True)]
    known = {_plain(spelling): code for code, spelling in spellings}
    if unknown := [cell for cell in own[role].unique() if _plain(cell) not in known]:
        note(
            f"{path}: {benchmark.name} has no {role} {listing(map(repr, unknown), word='or')}. "
            f"It has {listing(codes, 8)}."
        )
    return own[role].map(lambda cell: known.get(_plain(cell), cell)).astype(str)


def _plain(label: str) -> str:
    """`01` and `1.0` are `1`, and `JPEG 2000` is `jpeg2000`."""
    try:
        return f"{float(label.replace(',', '.')):g}"
    except ValueError:
        return name_key(label)


def _stems(names: pd.Series) -> pd.Series:
    files = names.astype(str).str.replace(r".*[/\\]", "", regex=True)
    return files.map(lambda name: EXTENSION.sub("", name).casefold())
