"""The printed tables beside the computed ones, and their cells in the scorecard."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_papers.oszust.scores import BENCHMARKS, FUSED, metric_name
from iqa_papers.oszust.tables import DIRECT, QUOTED, WEIGHTED, counts_towards, rests_on, rival_in, with_means
from iqa_papers.scorecard import KEY, published
from iqa_papers.study import PaperStudy

# The rows of the tables of the literature that have published scores, and their columns.
_COMPUTED = {
    "lasso_psd": {"MAD [14]": "mad", "GMSD [45]": "gmsd", "IGM [43]": "igm"},
    "ga_rsim": {"[48]": "igm"},
}
_LITERATURE = {"lasso_psd": 5, "ga_rsim": 6}
# The weights that the printed means of those tables follow (erratum O2).
_FUSIONS_WEIGHTS = {"TID2008": 3000, "CSIQ": 1700, "LIVE": 886}
_COMPUTED_WEIGHTS = {"TID2008": 1700, "CSIQ": 886, "LIVE": 779}

_RETRAINED = "It rests on IFS as computed here, whose detector is retrained unless you supplied its authors'."
_SCORED = "It rests on scores computed here, and the paper used those of the metrics' authors."
_NOT_RUN = "This run does not compute it, since it departs from the paper's protocol or data."


def printed_table(paper: str, number: int) -> pd.DataFrame:
    """A printed table, with a row for each `benchmark` and `method`. It is only ever compared with."""
    cells = published(paper).query(f"table == '{number}'").astype({"value": float})
    rows = pd.MultiIndex.from_frame(cells[["dataset", "metric"]]).unique()
    table = cells.pivot_table("value", ["dataset", "metric"], "index", sort=False).reindex(rows)
    return table.rename_axis(index=["benchmark", "method"], columns=None)


def literature(study: PaperStudy, tested: pd.DataFrame, srcc: pd.DataFrame) -> pd.DataFrame:
    """The paper's last table: the rivals that it quotes, those that can be computed, and the fusions.

    Args:
        study: The run. Quoted rows stand only beside the paper's own data and protocol.
        tested: The rows of the table of scores that are tested on.
        srcc: The fusions' results, with the one column `SRCC`.
    """
    computed = _COMPUTED[study.paper]
    tested = tested[tested["benchmark"] != "TID2013"]
    found = {
        (name, metric_name(column)): abs(stats.srcc(rows[column], rows["subjective"]))
        for name, rows in tested.groupby("benchmark", sort=False)
        for column in computed.values()
        if column in rows and rows[column].notna().all()
    }
    rivals = pd.DataFrame({"SRCC": found.values()}, pd.MultiIndex.from_tuples(found, names=srcc.index.names))
    fusions = srcc[srcc.index.isin(tested["benchmark"].unique(), level="benchmark")]
    if not (study.real and study.protocol == "published"):
        sizes = tested["benchmark"].value_counts().filter(regex=r"(?<!\(user\))$").to_dict()
        return with_means(pd.concat([rivals, fusions]), sizes)
    quoted = printed_table(study.paper, _LITERATURE[study.paper]).drop(list(computed), level="method")
    quoted = quoted.query("not method.str.contains('rSIM')").rename(
        lambda name: name + QUOTED, level="method"
    )
    return pd.concat([quoted, with_means(rivals, _COMPUTED_WEIGHTS), with_means(fusions, _FUSIONS_WEIGHTS)])


def scorecard_cells(paper: str, about: pd.DataFrame, tables: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """For `PaperStudy.fill_scorecard`: each printed cell's value, or what it lacks, from results by table."""
    names = {label: metric_name(column) for label, column in _COMPUTED[paper].items()}
    rows = []
    for number, cells in published(paper).groupby("table"):
        values = tables[int(number)].stack().dropna().to_dict()
        benchmarks = [name for name in BENCHMARKS.values() if name in set(cells["dataset"])]
        for _, dataset, label, index in cells[KEY].itertuples(index=False):
            method = names.get(label, label)
            if "[" in method:  # A quoted row, as data/reasons says.
                continue
            is_mean = dataset in (DIRECT, WEIGHTED)
            over = [name for name in benchmarks if counts_towards(name, index)] if is_mean else [dataset]
            value = values.get((dataset, method, index), np.nan)
            cell = {"table": number, "dataset": dataset, "metric": label, "index": index}
            rows.append(cell | _entry(value, [method, rival_in(index)], over, about))
    return pd.DataFrame(rows)


def _entry(
    value: float, measures: list[str], benchmarks: Sequence[str], about: pd.DataFrame
) -> dict[str, Any]:
    """A cell's value and source, with its status and reason where the run's data decide them."""
    sources: dict[tuple[str, str], str] = {}
    lacking, is_refit = [], measures[0].endswith(("_raw", "_psd"))
    if is_refit:  # The lasso's Table 2, whose fits choose from the metrics that all four benchmarks have.
        measures, benchmarks = list(FUSED), list(BENCHMARKS.values())
    for measure in filter(None, measures):
        for benchmark in benchmarks:
            found = rests_on(measure, benchmark, about)
            # An estimate or a substitute may be a member of a fusion, but does not stand for a rival.
            is_member = is_refit or "rSIM" in measure
            unusable = ("missing",) if is_member else ("missing", "estimated", "substitute")
            lacking += [key for key, source in found.items() if source in unusable]
            sources |= found
    if lacking:
        where, what = _named(lacking)
        reason = f"Needs the images of {where}, for scores that this run lacks: {what}."
        return {"status": "needs-data", "reason": reason}
    if np.isnan(value):
        return {"status": "needs-data", "reason": _NOT_RUN}
    source = "pixels" if "pixels" in sources.values() else "archive"
    entry = {"reproduced": value, "source": "refit" if is_refit else source}
    if stand_ins := [key for key, origin in sources.items() if origin in ("estimated", "substitute")]:
        where, what = _named(stand_ins)
        reason = f"It rests on estimates or substitutes of {what}. "
        reason += f"The images of {where}, which make full fetches, would settle it."
        return entry | {"status": "estimated", "reason": reason}
    if source == "pixels":
        return entry | {"reason": _RETRAINED if any(metric == "ifs" for _, metric in sources) else _SCORED}
    return entry


def _named(columns: Sequence[tuple[str, str]]) -> tuple[str, str]:
    """The benchmarks and the metrics of some columns, each once."""
    benchmarks, metrics = zip(*columns, strict=True)
    return ", ".join(dict.fromkeys(benchmarks)), ", ".join(dict.fromkeys(map(metric_name, metrics)))
