"""Plumbing for the notebook `cqm`: Table 1 and its scorecard cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iqa_core import stats
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.fusions.loading import shipped_model
from iqa_core.fusions.powers import ProductModel
from iqa_papers.raw_correlation import Pool, raw_indices
from iqa_papers.scorecard import UNKNOWN_CAUSE, Scorecard, published, status_of

#: Benchmark id -> its name in the paper.
DATABASES = {
    "toyama": "Toyama",
    "a57": "A57",
    "csiq": "CSIQ",
    "ivc": "IRCCyN/IVC",
    "wiq": "WIQ",
    "live": "LIVE Image",
    "tid2008": "TID2008",
    "live_video": "LIVE Video",
    "live_wireless": "LIVE Wireless",
}
#: The paper's columns, and the forms of each. Table 1 takes the first that a benchmark has, whichever
#: comes nearest to the printed value: the one that the paper describes, then the archive's.
FORMS = {
    "SSIM": ("ssim_full", "ssim", "ssim__tid"),
    "MS-SSIM": ("ms_ssim", "ms_ssim_sum", "ms_ssim__tid"),
    "VIF": ("vif", "vif__tid"),
    "R-SVD": ("r_svd",),
    "CQM": ("cqm",),
}
METRICS = [form for forms in FORMS.values() for form in forms if "__" not in form]
MEMBERS = ["ms_ssim", "vif", "r_svd"]


def has(benchmark: Benchmark, columns: Iterable[str]) -> bool:
    """Whether a benchmark has all these metrics."""
    return set(columns) <= set(benchmark.metrics)


def printed(database: str, metric: str) -> str:
    """A cell of the paper's Table 1, to compare with."""
    return published("cqm").set_index(["dataset", "metric"]).at[(database, metric), "value"]


def printed_product(members: Sequence[str] = tuple(MEMBERS)) -> ProductModel:
    """Eq. 5, or only some of its factors."""
    exponents = dict(zip(MEMBERS, shipped_model("cqm").parameters()["exponents"], strict=True))
    return ProductModel(metrics=tuple(members), exponents=tuple(exponents[member] for member in members))


def with_cqm(benchmark: Benchmark) -> Benchmark:
    """The benchmark with a `cqm` column, if it lacks one and has the three members."""
    if has(benchmark, ["cqm"]) or not has(benchmark, MEMBERS):
        return benchmark
    table = benchmark.table.assign(cqm=shipped_model("cqm").predict(benchmark.table))
    return replace(benchmark, table=table, sources={**benchmark.sources, "cqm": benchmark.sources["r_svd"]})


def _forms(benchmark: Benchmark, metric: str) -> dict[str, float]:
    present = [form for form in FORMS[metric] if form in benchmark.metrics]
    table = benchmark.table
    return {form: raw_indices(table[form], table["subjective"])["PCC_raw"] for form in present}


def table_1(data: Mapping[str, Benchmark]) -> pd.DataFrame:
    """Absolute raw PCC, with a row for each benchmark."""
    rows = {b.name: [next(iter(_forms(b, m).values()), np.nan) for m in FORMS] for b in data.values()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(FORMS)).rename_axis("database")


def forms_beside_print(data: Mapping[str, Benchmark]) -> pd.DataFrame:
    """The raw PCC of every form present of the paper's metrics, and its status against the printed cell."""
    cells = published("cqm").pivot(index="dataset", columns="metric", values="value")
    rows = [
        (name, metric, form, value, float(cell), status_of(cell, value, "PCC_raw"))
        for key, name in DATABASES.items()
        if key in data and not data[key].partial
        for metric, cell in cells.loc[name, list(FORMS)].items()
        for form, value in _forms(data[key], metric).items()
    ]
    columns = ["database", "metric", "form", "computed", "printed", "status"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:3])


def agreement(forms: pd.DataFrame, metric: str) -> str:
    """In words, which form of a metric comes nearest to the printed value on each database."""
    rows = forms.reset_index().query("metric == @metric").dropna()
    nearest = rows.loc[
        (rows["computed"] - rows["printed"]).abs().groupby(rows["database"], sort=False).idxmin()
    ]
    phrases = {
        "match": "is met to the last digit on",
        "close": "is within 0.005 on",
        "differs": "is missed on",
    }
    parts = [
        f"{phrase} "
        + ", ".join(
            f"{row.database} (`{row.form}`"
            + (f" {row.computed:.4f}, printed {row.printed:.4f})" if status == "differs" else ")")
            for row in found.itertuples()
        )
        for status, phrase in phrases.items()
        if len(found := nearest[nearest["status"] == status])
    ]
    return (
        f"Taking the nearest form at hand, the printed {metric} {'; it '.join(parts) or 'cannot be checked'}."
    )


def record(card: Scorecard, data: Mapping[str, Benchmark]) -> None:
    """Give every cell of Table 1 a value, or say what it needs."""
    for (name, metric), forms in forms_beside_print(data).groupby(["database", "metric"], sort=False):
        forms = forms.droplevel(["database", "metric"])
        benchmark = next(data[key] for key in DATABASES if DATABASES[key] == name)
        from_archive = benchmark.sources[forms.index[0]] == "archive"
        card.record(
            1, name, metric, "PCC_raw", forms["computed"].iloc[0], "archive" if from_archive else "pixels"
        )
        card.explain(_cause(metric, forms), dataset=name, metric=metric)
    for key, name in DATABASES.items():
        files = "videos" if key in ("live_video", "live_wireless") else "images"
        for metric in FORMS:
            lacking = "R-SVD" if metric == "CQM" else metric
            reason = f"Needs the {files} of {name}: the archive has no {lacking} scores for it."
            card.needs_data(reason, dataset=name, metric=metric)


def _cause(metric: str, forms: pd.DataFrame) -> str:
    used, others = forms.index[0], forms.iloc[1:]
    if len(agreeing := others[others["status"] != "differs"]):
        nearest = (agreeing["computed"] - agreeing["printed"]).abs().idxmin()
        return (
            f"Computed with {used}. Another form, {nearest}, gives {agreeing['computed'][nearest]:.4f} here."
        )
    if metric == "CQM":
        return f"{UNKNOWN_CAUSE} R-SVD is a reconstruction, and the paper's form of MS-SSIM is uncertain."
    if metric == "R-SVD":
        return f"{UNKNOWN_CAUSE} R-SVD is a reconstruction, so it may not be the authors' measure."
    if used == "ssim":
        return "Probably the form: the archive has downsampled SSIM, and the paper describes full size."
    tried = "".join(f" The form {form} gives {value:.4f}." for form, value in others["computed"].items())
    return UNKNOWN_CAUSE + tried


@dataclass(frozen=True)
class _Mapped:
    column: str
    logistic: stats.Logistic

    def predict(self, table: pd.DataFrame) -> NDArray[np.float64]:
        return self.logistic(table[self.column])


def logistic_gain(benchmark: Benchmark, column: str, *, strict: bool, folds: int, seed: int) -> pd.Series:
    """PCC before and after the logistic. If `strict`, both the line and the logistic are cross-validated."""
    pool = Pool.of([benchmark], [column])
    pool = pool.rows(np.isfinite(pool.scores[column].to_numpy()))

    def fit(rows: Pool) -> dict[str, _Mapped]:
        line = stats.Logistic((0.0, 1.0, 0.0, 1.0, 0.0))
        curve = stats.fit_logistic(rows.scores[column], rows.subjective)
        return {"straight line": _Mapped(column, line), "logistic": _Mapped(column, curve)}

    if strict:
        mapped = dict(pool.held_out(fit, folds, seed).items())
    else:
        mapped = {name: model.predict(pool.scores) for name, model in fit(pool).items()}
    line, curve = (pool.indices(values)["PCC_raw"] for values in mapped.values())
    return pd.Series({"straight line": line, "logistic": curve, "gain": curve - line})
