"""What a column of a user's table is for, as its name says."""

import re
import unicodedata
from collections import Counter
from itertools import product

import pandas as pd

from iqa_bench.files.numerals import is_number
from iqa_bench.files.summary_rows import EXTENSION
from iqa_core.support.errors import listing, note


def _spellings(*stems: str) -> list[str]:
    """The usual names built on some stems, such as `ref`, `ref_img` and `ref_image_path`."""
    # `dist_name` is left out, as `column_for` has a rule for it.
    endings = product(("", "path", "file", "filename", "name"), stems, ("", "image", "img", "video"))
    return [name for form, stem, kind in endings if (name := stem + kind + form) != "distname"]


#: The names by which a column's role is known, as `name_key` gives them, the plainest first.
ROLES = {
    "image": [
        *_spellings("distorted", "dist", "dis"),
        *("image", "img", "imagepath", "imgpath", "imagename", "imgname", "imagefile", "filename", "file"),
        *("name", "filepath", "path", "videopath", "videoname", "video", "stimulus"),
    ],
    "reference": [*_spellings("reference", "ref"), *_spellings("original", "source", "src", "orig"), "refid"],
    "distortion": ["distortion", "distortiontype", "disttype", "distype", "dsttype", "type"],
    "level": ["level", "distortionlevel", "distlevel", "dstlevel", "dstlev"],
    "method": ["method", "algorithm"],
    "subjective": ["subjective", "mos", "dmos", "opinion"],
}
# These could name scores as well, so they give a role only to a column of text.
_OF_TEXT = {
    "image": [
        *_spellings("pred", "prediction", "output", "sr", "restored", "test"),
        "dist",
        "dis",
        "column1",
    ],
    "reference": [*_spellings("gt", "groundtruth", "hr", "target"), "content", "scene"],
}
KNOWN = {"distname", *(name for names in (*ROLES.values(), *_OF_TEXT.values()) for name in names)}


def name_key(name: str) -> str:
    """A column's name without case, spaces and punctuation between its words."""
    return re.sub(r"[\s_.:*-]", "", unicodedata.normalize("NFKC", name)).casefold()


def column_named(cells: pd.DataFrame, name: str) -> str | None:
    """The column of that name, or else the first that is spelt like it."""
    return name if name in cells else next((c for c in cells if name_key(c) == name_key(name)), None)


def column_for(cells: pd.DataFrame, role: str) -> str | None:
    """The column that has a role of `ROLES`: the one that the user named, else the plainest."""
    named = cells.attrs.get("roles", {})
    free = {name_key(column): column for column in cells if column not in named.values()}
    of_text = _OF_TEXT.get(role, [])
    found = (
        free[name]
        for name in ROLES[role] + of_text
        if name in free and not (name in of_text and any(map(is_number, cells[free[name]].head(200))))
    )
    column = named.get(role) or next(found, None)
    if column is None and role == "image" and "distname" in free:
        # It names the distorted file in pyiqa's lists, but the kind of distortion in others.
        names = cells[free["distname"]]
        if names.is_unique or any(map(EXTENSION.search, names)):
            return free["distname"]
    return column


def says_simulated(cells: pd.DataFrame) -> bool:
    """Whether a column `simulated` says that any row's opinion score is."""
    column = column_named(cells, "simulated")
    return bool(column and cells[column].str.casefold().isin(["true", "yes", "1"]).any())


def labels(cells: pd.DataFrame, column: str) -> pd.Series:
    """A column that groups rows. Spellings that differ only in case, width or a final period become one."""
    commonest: dict[str, str] = {}
    usual = {
        cell: commonest.setdefault(unicodedata.normalize("NFKC", cell).casefold().rstrip("."), cell)
        for cell, _ in Counter(cells[column]).most_common()
    }
    if changed := [f"{cell!r} as {meant!r}" for cell, meant in usual.items() if cell != meant]:
        note(f"{cells.attrs['path']}, column {column!r}: read {listing(changed)}.")
    return cells[column].map(usual)
