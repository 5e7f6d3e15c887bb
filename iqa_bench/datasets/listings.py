"""Each benchmark's rows (names and opinion scores), read from its score files.

A reader is given `find`, which turns a file name into a path: a download, or in a user's copy.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from iqa_bench.datasets.score_files import matlab, numbers, words
from iqa_core.support.errors import IqaError, UnavailableError

Find = Callable[[str], Path]
Reader = Callable[[Find], pd.DataFrame]

_LIVE_FOLDERS = {"jp2k": 227, "jpeg": 233, "wn": 174, "gblur": 174, "fastfading": 174}
#: In the order of LIVE's own lists, with its 203 copies of references.
LIVE_IMAGES = [f"{folder}/img{n + 1}.bmp" for folder, count in _LIVE_FOLDERS.items() for n in range(count)]
# The sheet's name for a distortion and the file names', in the order of the published scores.
CSIQ_TOKENS = {
    "noise": "AWGN",
    "jpeg": "JPEG",
    "jpeg 2000": "jpeg2000",
    "fnoise": "fnoise",
    "blur": "BLUR",
    "contrast": "contrast",
}
_LIVEMD_FOLDERS = {1: "Part 1/blurjpeg", 2: "Part 2/blurnoise"}


def rows(
    image: object, reference: object, distortion: object, level: object, subjective: object, **extras: object
) -> pd.DataFrame:
    """The leading columns of every benchmark's table."""
    columns = {"image": image, "reference": reference, "distortion": distortion, "level": level}
    table = pd.DataFrame({**columns, "subjective": subjective, **extras})
    return table.astype({"subjective": float}).reset_index(drop=True)


def _fields(names: object, pattern: str) -> pd.DataFrame:
    """The pattern's groups in each name."""
    series = pd.Series(names, dtype=str)
    found = series.str.extract(pattern, flags=re.IGNORECASE)
    if (unmatched := found[0].isna()).any():
        raise ValueError(f"{series[unmatched].iloc[0]!r} is not one of this benchmark's file names")
    return found


def _with_optional(table: pd.DataFrame, **extras: Callable[[], object]) -> pd.DataFrame:
    """Add columns that a benchmark can do without, if their files can be had."""
    for name, read in extras.items():
        with suppress(UnavailableError):
            table[name] = read()
    return table


def _exported(path: Path) -> pd.DataFrame:
    """A list in the format of the IQA-Dataset project, with bare file names."""
    table = pd.read_csv(path)
    image, reference = (table[column].str.split("/").str[-1] for column in ("dis_img_path", "ref_img_path"))
    return rows(image, reference, table["dis_type"], np.nan, table["score"], path=table["dis_img_path"])


def exported(name: str, find: Find) -> pd.DataFrame:
    """The rows of a list in the format of the IQA-Dataset project."""
    return _exported(find(name)).drop(columns="path")


def _numbered(names: object, subjective: object, suffix: str) -> pd.DataFrame:
    """Rows from names such as `i01_02_3.bmp`, which give the reference, the distortion and the level."""
    parts = _fields(names, r"^i(\d+)_(\d+)_(\d+)\.")
    return rows(names, "I" + parts[0] + suffix, parts[1].astype(int), parts[2].astype(int), subjective)


def tid_named(find: Find) -> pd.DataFrame:
    path = find("mos_with_names.txt")
    return _numbered(words(path, 2)[:, 1], numbers(path, 2), ".BMP")


def tid_bare(types: int, levels: int, find: Find) -> pd.DataFrame:
    """The lines of `mos.txt` run by reference, then type, then level."""
    names = [f"i{r + 1:02d}_{t + 1:02d}_{n + 1}.bmp" for r, t, n in np.ndindex(25, types, levels)]
    return _numbered(names, _counted_scores(find("mos.txt"), len(names)), ".BMP")


def _counted_scores(path: Path, count: int) -> np.ndarray:
    values = numbers(path)
    if len(values) != count:
        raise IqaError(f"{path} has {len(values)} scores and no names; it must have all {count}.")
    return values


def tid2013_archived(find: Find) -> pd.DataFrame:
    return _with_optional(tid_named(find), subjective_std=lambda: numbers(find("mos_std.txt")))


def tid2008_archived(find: Find) -> pd.DataFrame:
    table = _exported(find("TID2008.txt"))
    return _numbered(table["image"], table["subjective"], ".BMP")


def kadid(find: Find) -> pd.DataFrame:
    table = pd.read_csv(find("dmos.csv"))
    return _numbered(table["dist_img"], table["dmos"], ".png")


def live(find: Find) -> pd.DataFrame:
    """The realigned DMOS, without the 203 copies of references."""
    scores = find("dmos_realigned.mat")
    table = rows(
        LIVE_IMAGES,
        matlab(find("refnames_all.mat"), "refnames_all").astype(str),
        np.repeat(list(_LIVE_FOLDERS), list(_LIVE_FOLDERS.values())),
        np.nan,
        matlab(scores, "dmos_new"),
        subjective_std=matlab(scores, "dmos_std"),
    )
    return table[matlab(scores, "orgs") == 0].reset_index(drop=True)


def live_archived(find: Find) -> pd.DataFrame:
    """With the DMOS from before the realignment, for comparison only."""

    def older() -> np.ndarray:
        return matlab(find("dmos.mat"), "dmos")[matlab(find("dmos.mat"), "orgs") == 0]

    return _with_optional(live(find), dmos_release2=older)


def csiq(workbook: str, find: Find) -> pd.DataFrame:
    """DMOS is rounded to three decimals, as the papers have it."""
    sheet = pd.read_excel(find(workbook), "all_by_image", header=3, engine="openpyxl").dropna(subset="image")
    types = [list(CSIQ_TOKENS).index(name) for name in sheet["dst_type"]]
    names = sheet["image"].astype(str).str.upper()  # In capitals, `_` sorts after the letters.
    sheet = sheet.iloc[np.lexsort((sheet["dst_lev"], names.to_numpy(str), types))]
    name, level = sheet["image"].astype(str), sheet["dst_lev"].astype(int)
    image = name + "." + sheet["dst_type"].map(CSIQ_TOKENS) + "." + level.astype(str) + ".png"
    dmos, spread = sheet["dmos"].round(3), sheet["dmos_std"]
    return rows(image, name + ".png", sheet["dst_type"], level, dmos, subjective_std=spread)


def ivc(find: Find) -> pd.DataFrame:
    table = pd.read_csv(find("IVC.MOS.csv"))
    return rows(table["dist_img"], table["ref_img"], table["dst_type"], table["dst_lev"], table["mos"])


def a57(find: Find) -> pd.DataFrame:
    table = _exported(find("A57.txt"))
    parts = _fields(table["path"], r"dst_imgs/(\w+/(\w)/\w+\.(\w+)\.bmp)$")
    return rows(parts[0], table["reference"], parts[2], parts[1], table["subjective"])


def toyama(find: Find) -> pd.DataFrame:
    """The named list, put into the order of the published scores, which come in blocks of six."""
    table = exported("Toyama.txt", find)
    table = table[table["distortion"] != "Reference"].reset_index(drop=True)
    table["level"] = _fields(table["image"], r"_(\d+)_")[0].astype(int)
    groups = table.groupby(["distortion", "reference"]).groups
    runs = [list(group)[::step] for group in groups.values() for step in (1, -1)]
    scores = table["subjective"].to_numpy()[runs]
    order = []
    for block in matlab(find("fsim fsimc"))[:, -1].reshape(-1, 6):
        (match,) = np.flatnonzero(np.isclose(scores, block).all(axis=1))
        order += runs[match]
    return table.loc[order].reset_index(drop=True)


def wiq(find: Find) -> pd.DataFrame:
    """No names are known, so the rows are numbered."""
    subjective = matlab(find("fsim fsimc"))[:, -1]
    return rows([f"row{n + 1:02d}" for n in range(len(subjective))], "", "wireless", np.nan, subjective)


def _livemd(part: int, names: list[str], subjective: object) -> pd.DataFrame:
    parts = _fields(names, r"^([^_]+)(?:_blur(\d))?(?:_jpeg(\d))?(?:_noise(\d))?\.bmp$")
    levels = parts[[1, 2, 3]].fillna("0").astype(int).set_axis(["blur", "jpeg", "noise"], axis=1)
    applied = levels > 0
    return rows(
        [f"{_LIVEMD_FOLDERS[part]}/{name}" for name in names],
        parts[0] + ".bmp",
        ["+".join(levels.columns[row]) for row in applied.to_numpy()],
        levels.sum(axis=1),
        subjective,
        multiply=applied.sum(axis=1) > 1,
        part=part,
        **dict(levels.items()),
    )


def livemd_native(find: Find) -> pd.DataFrame:
    tables = [
        _livemd(
            part,
            [str(name).strip() for name in matlab(find(f"Part {part}/Imagelists.mat"), "distimgs")],
            matlab(find(f"Part {part}/Scores.mat"), "DMOSscores"),
        )
        for part in _LIVEMD_FOLDERS
    ]
    return pd.concat(tables, ignore_index=True)


def livemd_archived(find: Find) -> pd.DataFrame:
    table = _exported(find("LIVE_MD.txt"))
    exact = matlab(find("Multi_GT.mat"))  # The list has four decimals.
    if not np.allclose(exact, table["subjective"], rtol=0, atol=1e-4):
        raise ValueError("its two lists of scores disagree")
    inside = {part: table["path"].str.contains(f"/Part_{part}/") for part in _LIVEMD_FOLDERS}
    tables = [_livemd(part, list(table["image"][mask]), exact[mask]) for part, mask in inside.items()]
    return pd.concat(tables, ignore_index=True)


def mdid(find: Find) -> pd.DataFrame:
    names = [(f"img{r + 1:02d}_{n + 1:02d}.bmp", f"img{r + 1:02d}.bmp") for r, n in np.ndindex(20, 80)]
    image, reference = zip(*names, strict=True)
    return rows(image, reference, "multiple", np.nan, _counted_scores(find("mos.txt"), len(names)))


def mdid_archived(find: Find) -> pd.DataFrame:
    """`distortion` joins the six codes of each image, whose meaning is not documented."""
    return _with_optional(
        mdid(find),
        distortion=lambda: ["-".join(map(str, row)) for row in matlab(find("gmsd"))[:, -6:].astype(int)],
        subjective_std=lambda: numbers(find("mos_std.txt")),
    )


def mdid2013(find: Find) -> pd.DataFrame:
    image = [f"img{n + 1:03d}.png" for n in range(324)]
    reference = [f"org{n // 27 + 1:03d}.png" for n in range(324)]
    return rows(image, reference, "blur+jpeg+noise", np.nan, matlab(find("MDID_dmos.mat"), "MDID_dmos"))


def mdid2013_archived(find: Find) -> pd.DataFrame:
    """The makers' own file needs h5py. GMSD's file holds the same numbers, which the named list rounds."""
    table, exact = exported("MDID2013.txt", find), matlab(find("gmsd"))[:, 1]
    if not np.allclose(exact, table["subjective"], rtol=0, atol=5e-6):
        raise ValueError("its two lists of scores disagree")
    return table.assign(distortion="blur+jpeg+noise", subjective=exact)


def mdivl(find: Find) -> pd.DataFrame:
    table = _exported(find("MDIVL.txt"))
    return table.assign(distortion=_fields(table["path"], r"/Data_(\w+)/")[0]).drop(columns="path")


def live_video(find: Find) -> pd.DataFrame:
    """Sequence 1 is the reference; `level` is the number of the others."""
    names = words(find("live_video_quality_seqs.txt"))[:, 0]
    parts = _fields(names, r"^([a-z]+)(\d+)(_\d+fps\.yuv)$")
    subjective = numbers(find("live_video_quality_data.txt"), 2)
    return rows(names, parts[0] + "1" + parts[2], "video", parts[1].astype(int), subjective)
