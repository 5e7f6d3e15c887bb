"""The rows of a table that summarise others. A name such as `mean` is only a hint: an image may have it."""

import re

import numpy as np
import pandas as pd

from iqa_bench.files.numerals import is_missing, is_number, likely_number
from iqa_core.support.errors import listing, note

#: How the name of an image or a video ends.
EXTENSION = re.compile(
    r"\.(png|jpe?g|bmp|tiff?|webp|gif|jp2|j2k|jxl|avif|hei[cf]|p[bgnpf]m|exr|hdr|npy|mat|dcm|raw"
    r"|yuv|y4m|mp4|m4v|mkv|mov|avi|webm|flv|ivf|mpe?g|ts|h?26[456]|hevc)$",
    re.IGNORECASE,
)


# As in "JPEG mean", "Means of all" and "JPEG mean (n=5)", but not in "ref0_median_1".
_WITH_OTHER_WORDS = r"(.*[\W_])?({0})s?|(.*\s)?({0})s?[\W_].*"
# A summary's label, and the statistics that it may stand for.
_LABELS = {
    _WITH_OTHER_WORDS.format("mean|average|avg|overall|(sub|grand)?total|sum")
    + "|all|ave|summary": "mean sum count",
    _WITH_OTHER_WORDS.format("median") + "|50%|q2": "median",
    _WITH_OTHER_WORDS.format("std|stdd?ev|deviation|variance")
    + r"|s\.?d|var|sem?|standard error": "std std0 var sem",
    _WITH_OTHER_WORDS.format("quartile") + "|25%|75%|q1|q3": "q1 q3",
    "min|minimum|max|maximum|best|worst": "min max",
    "count|n|unique|top|freq": "count",
    r"\d\d%|(95% ?)?ci(95)?|iqr|range|[skp][rl]?o?cc|rmse": "",
    "": "mean median sum std std0",
}
_CALLS = {"std0": ("std", 0), "q1": ("quantile", 0.25), "q3": ("quantile", 0.75)}
_ANY_LABEL = re.compile(f"({'|'.join(_LABELS)})[.:]?", re.IGNORECASE)


def without_summaries(cells: pd.DataFrame, image: str | None) -> pd.DataFrame:
    """Without the rows that are labelled as summaries, and either lack an image's other labels or add up.

    A row with no label, or with an unknown one among file names, is a summary only if it adds up.
    """
    numeric = [name for name in cells if name != image and _mostly_numbers(cells[name])]
    texts = cells.drop(columns=numeric)
    names = cells[image] if image else pd.Series("", cells.index)
    label = pd.Series("", cells.index, object)
    for name in dict.fromkeys([*texts, cells.columns[0]]):
        words = [c for c in cells[name].unique() if c and not EXTENSION.search(c) and _ANY_LABEL.fullmatch(c)]
        # A distortion may be called `median`. That says nothing where the image has a name.
        label_counts = (names == "") | (name == image or name in numeric)
        label = label.mask(cells[name].isin(words) & label_counts & (label == ""), cells[name])
    labelled, files = label != "", names.map(EXTENSION.search).notna()
    among_files = files[~labelled].mean() > 0.5
    odd = ~files if among_files else names == "" if image else (texts == "").all(axis=1)
    suspect = labelled | (odd & (odd.mean() < 0.5))
    if not suspect.any() or suspect.all():
        return cells

    gaps, groups = texts.map(is_missing), texts.drop(columns=[image] if image else [])
    lacking = gaps.loc[:, ~gaps[~suspect].any()].any(axis=1)
    summary = labelled & lacking
    if numeric and (suspect & ~summary).any():
        summary |= _adds_up(cells[numeric[:12]], label[suspect & ~summary], suspect, groups)
    # Among many names like `ref0_median`, a few add up by chance. They are summaries only if most are.
    like_images = label.str.contains(r"\w[_./-]\w\w|\w\w[_./-]\w") & ~lacking
    if summary[like_images].mean() <= 0.5:
        summary &= ~like_images
    # At the foot, a label is enough below another summary, or below a bare list of file names.
    foot = suspect[::-1].cummin()[::-1]
    bare = odd & among_files & gaps[groups.columns].all(axis=1)
    summary |= labelled & foot & (bare | (summary & foot).cummax() & ~like_images)
    for rows, outcome in (
        (summary, "rows that summarise others were left out"),
        (labelled & ~summary, "rows named like summaries were kept, as they do not add up as such"),
    ):
        if rows.any():
            named = (f"{number} ({text or 'by its numbers'})" for number, text in label[rows].items())
            note(f"{cells.attrs['path']}: {outcome}: {listing(named, 8)}.")
    return cells[~summary]


def _mostly_numbers(column: pd.Series) -> bool:
    sample = [is_number(cell) for cell in column.head(200) if not is_missing(cell)]
    return 2 * sum(sample) > len(sample)


def _adds_up(cells: pd.DataFrame, label: pd.Series, suspect: pd.Series, groups: pd.DataFrame) -> pd.Series:
    """Which rows of `label` have, in most cells and to the digits printed, the statistic that it names."""
    values = cells.map(likely_number).astype(float)
    counting = (values[~suspect].diff() == 1).mean() > 0.7
    values = values.loc[:, (values[~suspect].nunique() > 1) & ~counting]
    own, images = values.loc[label.index], values.mask(suspect, axis=0)
    found = own.isna().all(axis=1) & (label != "") & (not own.empty)

    places = cells[values.columns].map(lambda cell: len(cell.replace(",", ".").partition(".")[2]))
    last_digit = 10.0 ** -places.loc[label.index].clip(upper=places[~suspect].max(), axis=1)
    finite = images.where(np.isfinite(images))
    tolerance = last_digit.clip(upper=0.15 * finite.std(), axis=1) + 1e-6 * finite.abs().max()

    # A summary is of all images, of those just above or below it, or of those that share its labels.
    steps, others = suspect.astype(int).diff(), [groups[name] for name in groups]
    whole_table = pd.Series(0, cells.index)
    scopes = [whole_table, (steps < 0).cumsum(), (steps > 0).cumsum(), *others]
    if len(others) > 1:
        scopes.append(others)  # All the labels at once.
    labelled = {
        kinds: label.str.fullmatch(f"(?:{words})[.:]?", case=False) for words, kinds in _LABELS.items()
    }
    given, slack = own.to_numpy(), tolerance.to_numpy()
    for scope in scopes:
        grouped = images.groupby(scope)
        has_images = grouped.transform("count").loc[label.index].to_numpy() > 0
        for statistics, named in labelled.items():
            agreeing = np.zeros(given.shape, bool)
            for name in statistics.split() if named.any() else ():
                expected = grouped.transform(*_CALLS.get(name, [name])).loc[label.index].to_numpy()
                agreeing |= has_images & np.isclose(given, expected, rtol=0, atol=np.nan_to_num(slack))
            found |= named.to_numpy(bool) & (2 * agreeing.sum(axis=1) > np.sum(~np.isnan(given), axis=1))
    return found.reindex(cells.index, fill_value=False)
