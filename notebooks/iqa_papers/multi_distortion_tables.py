"""The layout of those tables of the notebook `multi_distortion` that are more than a frame."""

from collections.abc import Mapping, Sequence

import pandas as pd

from iqa_core.datasets import Benchmark
from iqa_core.fusions.powers import PowerSumModel
from iqa_papers.gaps import MOST_GAPS
from iqa_papers.multi_distortion import Run, is_mapped
from iqa_papers.raw_correlation import INDICES, label
from iqa_papers.study import Study

UNSEEN = (
    "A value needs scores that vary and, under the strict protocol, photographs that the fit has not seen."
)
_FETCH = "The rest needs the images, which the command make full fetches."


def write_table_1(study: Study, parts: Mapping[str, pd.DataFrame], notes: Sequence[str]) -> None:
    """The databases side by side; or one below the other, if they have few metrics in common."""
    table = pd.concat(parts, axis=1).rename_axis("metric")
    best = table.rank(ascending=False) <= 3
    if table.isna().to_numpy().sum() > MOST_GAPS * table.size:
        table = pd.concat(parts, names=["database", "metric"]).dropna(how="all")
        best = table.groupby("database").rank(ascending=False) <= 3
    if empty := [name for name, part in parts.items() if part.isna().all(axis=None)]:
        notes = [*notes, f"Left out for lack of scores: {', '.join(empty)}. {_FETCH}"]
    labels = " ".join(table.index.get_level_values("metric"))
    meanings = {
        "(substitute)": "A substitute is another publisher's variant of the metric.",
        "(mapped)": "A mapped metric was fitted to these opinion scores by its publisher.",
    }
    study.table(
        "table_1",
        table,
        "Table 1. Absolute correlations of single metrics. The top three on each database are bold.",
        best=best,
        notes=[*(text for mark, text in meanings.items() if mark in labels), *notes],
        absent=_FETCH,
    )


def write_subsets(study: Study, subsets: pd.DataFrame, miss: pd.DataFrame, livemd: Benchmark) -> None:
    """LIVEMD's subsets beside the print, with a row for each metric."""
    nearest = miss.eq(miss.min(axis=1), axis=0).assign(printed=False)
    order = pd.MultiIndex.from_product([list(INDICES), subsets.columns])
    table, best = (f.unstack(sort=False).swaplevel(axis=1).reindex(columns=order) for f in (subsets, nearest))
    names = {"CM+3_LIVEMD": "CM+3 (refit)" if "fsim" in livemd.metrics else "CM+3 (refit, FSIMc for FSIM)"}
    names |= {"UNIQUE": "UNIQUE (mapped)"} if is_mapped(livemd, "unique") else {}
    caption = "LIVEMD's 270 doubly distorted images, and the 135 of Part 1. The nearer to the print is bold."
    study.table("livemd_parts", table.rename(names), caption, best=best.eq(True))


def write_table_5(study: Study, carried: pd.DataFrame, better: pd.DataFrame, runs: Mapping[str, Run]) -> None:
    """From frames by home, model and test database. A model's figures at home fill the diagonal."""
    own = pd.concat({(name, name): run.table[1:][list(INDICES)] for name, run in runs.items()}).swaplevel()
    order = pd.MultiIndex.from_product([list(runs), list(INDICES)])
    table, best, at_home = (
        frame.unstack()
        .swaplevel(axis=1)
        .reindex(index=own.index.droplevel(2), columns=order)
        .rename(columns=lambda name: name.removesuffix(" (stand-in)"))
        .rename_axis(["fitted on", "model"])
        for frame in (pd.concat([carried, own]), better, own.notna())
    )
    caption = "Table 5. Each database's CM on the others. Bold where it beats the best single metric there."
    study.table(
        "table_5", table, caption, best=best.eq(True), marks={"on its own database": at_home}, absent=UNSEEN
    )


def weights_table(model: PowerSumModel) -> pd.DataFrame:
    """Table 7's form. The numbers are text, since they span many orders of magnitude."""
    names = pd.Index([label(name) for name in model.metrics], name="metric")
    return pd.DataFrame({"multiplier a": model.multipliers, "exponent w": model.exponents}, names).map(
        "{:.6g}".format
    )
