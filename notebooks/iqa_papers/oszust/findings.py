"""Checks of what both papers print. They compare with printed cells, so they are silent without real data."""

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_papers.oszust.cells import explain_by_logistic, printed_table
from iqa_papers.oszust.comparison import DIRECT, PRINTED_WEIGHTS, WEIGHTED, Comparison
from iqa_papers.oszust.score_sets import metric_name
from iqa_papers.study import Study


def comparable(study: Study) -> bool:
    """Whether this run's tables should equal the printed ones."""
    return study.scorecard.active and study.protocol == "published"


def weights(study: Study, comparison: Comparison, table: int) -> None:
    """Which weights give the "Overall weighted" rows."""
    cells = study.scorecard.compare(table, dataset=WEIGHTED, index=["SRCC", "KRCC"])
    if not comparable(study) or cells.empty:
        return
    found = comparison.indices(cells["metric"].unique())
    counts = [int(comparison.rows[name].sum()) for name in PRINTED_WEIGHTS]
    by_counts = [
        stats.weighted_mean([found.at[(name, index), metric] for name in PRINTED_WEIGHTS], counts)
        for metric, index in zip(cells["metric"], cells["index"], strict=True)
    ]
    printed = cells["published"].astype(float)
    study.finding(
        f"Weighted by the image counts {counts}, the overall rank correlations of Table {table} miss the "
        f"printed ones by up to {(printed - by_counts).abs().max():.5f}. With the weights "
        f"{list(PRINTED_WEIGHTS.values())}, which the published protocol uses, they miss by up to "
        f"{(printed - cells['reproduced']).abs().max():.5f}."
    )


def logistic_fits(study: Study, tables: list[int]) -> None:
    """Where the logistic fitted here gives another RMSE than the printed one, and which is the lower."""
    if not comparable(study):
        return
    misses = pd.concat([explain_by_logistic(study.scorecard, table) for table in tables])
    if misses.empty:
        return
    gap = misses["printed"] - misses["reproduced"]
    widest = misses.iloc[int((gap.abs() / misses["printed"]).argmax())]
    study.finding(
        f"The logistic fit has local optima. In {len(misses)} cells the RMSE on a benchmark does not match, "
        f"and in {(gap > 0).sum()} of them the fit made here, from several starts, is the better one. The "
        f"widest gap is for {widest['metric']} on {widest['dataset']}: {widest['reproduced']:.4f} against "
        f"{widest['published']}."
    )


def variant(study: Study, comparison: Comparison, table: int) -> None:
    """How far a stand-in is from the metric that the paper used."""
    if not comparable(study):
        return
    printed = printed_table(study.paper, table, "SRCC")
    for on in comparison.protocol.sets:
        for name in [metric_name(metric) for metric, origin in on.sources.items() if origin == "variant"]:
            study.finding(
                f"The archived {name} on {on.name} is a variant: its SRCC is "
                f"{comparison.srcc([name]).at[name, on.name]:.4f}, where the paper has "
                f"{printed.at[name, on.name]:.4f}. Cells that rest on it count as needing data."
            )


def three_benchmark_means(study: Study, comparison: Comparison, table: int) -> None:
    """Whether the table without TID2013 averages as it says."""
    if not comparable(study):
        return
    printed = printed_table(study.paper, table, "SRCC").dropna()
    values = printed.drop(columns=[DIRECT, WEIGHTED])
    means = values.mean(axis=1)
    astray = np.abs(means - printed[DIRECT]) > 2e-4
    if set(values.columns) <= set(comparison.rows):
        counts = [int(comparison.rows[name].sum()) for name in values.columns]
        gaps = values.apply(stats.weighted_mean, axis=1, weights=counts) - printed[WEIGHTED]
        study.finding(
            f"Weighted by the image counts, the printed values of Table {table} miss its own last column by "
            f"up to {gaps[~astray].abs().max():.4f}. The weights that the paper used there are not known."
        )
    for name in printed.index[astray]:
        study.finding(
            f"In Table {table}, the three printed values of {name} average {means[name]:.4f}, but its "
            f"overall figure is printed as {printed.at[name, DIRECT]:.4f}."
        )


def scorecard(study: Study) -> None:
    """The counts of each status, and the cells that differ."""
    if not study.scorecard.active:
        study.say("This run is not on the paper's whole benchmarks, so no printed cell is checked.")
        return
    study.show(study.scorecard.counts(), "The printed cells of each table, by status.")
    differing = study.scorecard.compare(status="differs").drop(columns=["source", "status"])
    if comparable(study) and len(differing):
        study.show(differing, "The cells that differ.")
    elif len(differing):
        study.say(
            "The strict protocol tests on other rows than the paper, so its cells are expected to differ."
        )
