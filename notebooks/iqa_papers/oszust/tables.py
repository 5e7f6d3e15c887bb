"""Results laid out as the papers' tables, with a mark on whatever rests on an estimate.

Results have a row for each `benchmark` and `method`, and a column for each index. `about` is the frame of
benchmarks that `load_scores` returns.
"""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iqa_core import METRICS
from iqa_core.fusions import LinearModel, shipped_model
from iqa_papers.oszust.scores import metric_name
from iqa_papers.study import PaperStudy

DIRECT, WEIGHTED = "Overall direct", "Overall weighted"
QUOTED = " (quoted)"
MARKS = {
    "estimated": "estimated: it rests on estimates of IFS or SFF",
    "substitute": "rests on a substitute: another publisher's form of SR-SIM on TID2013",
    "turns back": "the fitted curve turns back",
}


def with_means(results: pd.DataFrame, weights: Mapping[str, float]) -> pd.DataFrame:
    """The results, and their direct and weighted means over the benchmarks in `weights`."""
    if len(weights) < 2:
        return results
    means = {}
    for index in results:
        counted = pd.Series({name: weights[name] for name in weights if counts_towards(name, index)})
        values = results[index].unstack("benchmark").reindex(columns=counted.index)
        weighted = values @ counted / counted.sum()
        means[index] = pd.concat({DIRECT: values.mean(axis=1, skipna=False), WEIGHTED: weighted})
    return pd.concat([results, pd.DataFrame(means).rename_axis(results.index.names)])


def counts_towards(benchmark: str, index: str) -> bool:
    """LIVE's RMSE is on a scale of its own, so the papers leave it out of their means."""
    return not (benchmark == "LIVE" and index.startswith("RMSE"))


def rival_in(index: str) -> str:
    """The second measure of an index such as `F-test against MAD` or `SRCC with VIF`, if it has one."""
    return index.split(" ", 2)[2] if " " in index else ""


def home_of(method: str, about: pd.DataFrame) -> Any:
    """The row of `about` for the benchmark that a fusion was trained on, or None."""
    tag = re.match(r"l?rSIM([^_ ]+)", method)
    return next((home for home in about.itertuples() if tag and home.tag == tag[1]), None)


def rests_on(method: str, benchmark: str, about: pd.DataFrame) -> dict[tuple[str, str], str]:
    """The source of each benchmark's column that a result reads, or that its fit could choose from."""
    if method.endswith(("(refit)", "_raw", "_psd")) and (home := home_of(method, about)):
        columns = [(name, metric) for name in (home.name, benchmark) for metric in home.pool]
    elif "rSIM" in method and method in METRICS:
        columns = [(benchmark, metric) for metric in _printed_members(method)]
    else:
        columns = [(benchmark, METRICS[method].id if method in METRICS else method.lower())]
    sources = about["sources"].to_dict()
    return {(name, metric): sources.get(name, {}).get(metric, "missing") for name, metric in columns}


@functools.cache
def _printed_members(name: str) -> tuple[str, ...]:
    return shipped_model(name).metrics


def marked(method: str, benchmarks: Sequence[str], about: pd.DataFrame) -> str:
    """A measure's name, which says so if it rests on an estimate or a substitute on these benchmarks."""
    sources = {source for name in benchmarks for source in rests_on(method, name, about).values()}
    return next((f"{method} ({mark})" for mark in ("estimated", "substitute") if mark in sources), method)


def write_table(
    study: PaperStudy,
    about: pd.DataFrame,
    name: str,
    results: pd.DataFrame,
    methods: Sequence[str],
    caption: str,
    curves: pd.DataFrame | None = None,
    **style: Any,
) -> None:
    """Write the results of some methods. What concerns a user's data goes into `<name>_user`.

    Args:
        study, about: The run, and its benchmarks.
        name, caption, **style: As for `Study.table`.
        results: The values.
        methods: Those to show, in order.
        curves: For indices that need the logistic: rows with `benchmark`, `method` and `turns_back`, and with
            `index` if some curves are of differences.
    """
    style |= {"mapping": "" if curves is None else study.mapping, "lower_is_better": ["RMSE", "RMSE_PSD"]}
    present, beside = results.index.unique("benchmark"), list(about.index[~about["main"]])
    benchmarks = [found for found in (*about.index[about["main"]], DIRECT, WEIGHTED) if found in present]
    users = _users_own(results, about)

    def write(stem: str, benchmarks: list[str], methods: Sequence[str], caption: str, remedy: str) -> None:
        rows = pd.MultiIndex.from_product([benchmarks, dict.fromkeys(methods)], names=results.index.names)
        values = results.reindex(rows)
        marks = {text: _laid_out(mask) for text, mask in _marks(values, about, curves).items()}
        study.table(stem, _laid_out(values), caption, marks=marks, absent=remedy, **style)

    remedy = "A rival is never estimated, so it needs the images, which make full fetches."
    if any(method.endswith(QUOTED) for method in methods):
        remedy = "The paper quotes none there."
    lacking = "These data do not give them."
    shown = [method for method in methods if method not in users]
    write(name, benchmarks, shown, caption, remedy if study.real else lacking)
    if present.isin(beside).any():
        write(f"{name}_user", beside, methods, f"{caption} On your data.", lacking)


def _users_own(results: pd.DataFrame, about: pd.DataFrame) -> set[str]:
    """The metrics that only a user's data has, and the fusions trained on it."""
    beside = about.index[~about["main"]]
    is_users, methods = (
        results.index.isin(beside, level="benchmark"),
        results.index.get_level_values("method"),
    )
    trained = {method for method in methods[is_users] if (home := home_of(method, about)) and not home.main}
    return trained | (set(methods[is_users]) - set(methods[~is_users]))


def _laid_out(values: pd.DataFrame) -> pd.DataFrame:
    """As in the papers: F-tests by rival, one index by benchmark, and several indices by method."""
    if any(map(rival_in, values)):
        return values.rename(columns=rival_in).rename_axis(index=["dataset", "model"], columns=None)
    benchmarks, methods = (values.index.unique(level) for level in ("benchmark", "method"))
    if len(values.columns) == 1:
        table = values.iloc[:, 0].unstack("benchmark").reindex(index=methods, columns=benchmarks)
        return table.rename_axis(index="measure", columns=None)
    table = pd.concat({name: values.loc[name].T for name in benchmarks}, names=["dataset", "index"])
    return table.rename_axis(columns=None)


def _marks(values: pd.DataFrame, about: pd.DataFrame, curves: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    """For each mark, the values that it applies to. A mean inherits the marks of its terms."""
    turned = set()
    if curves is not None:
        hooks = curves[curves["turns_back"]].reindex(columns=["benchmark", "method", "index"], fill_value="")
        turned = {(name, method, "PSD" in index) for name, method, index in hooks.itertuples(index=False)}
    terms = [name for name in values.index.unique("benchmark") if name in about.index]

    def marks_of(benchmark: str, method: str, index: str) -> set[str]:
        if benchmark in (DIRECT, WEIGHTED):
            counted = [name for name in terms if counts_towards(name, index)]
            return set().union(*(marks_of(name, method, index) for name in counted))
        found = set()
        for measure in filter(None, (method, rival_in(index))):
            sources = set(rests_on(measure, benchmark, about).values())
            found |= {"estimated"} if "estimated" in sources else sources
            if (benchmark, measure, "PSD" in index) in turned and not index.startswith(("SRCC", "KRCC")):
                found.add("turns back")
        return found

    cells = [[marks_of(name, method, index) for index in values] for name, method in values.index]
    found = pd.DataFrame(cells, values.index, values.columns)
    return {text: found.map({mark}.issubset) for mark, text in MARKS.items()}


def write_equations(
    study: PaperStudy, about: pd.DataFrame, name: str, models: Mapping[str, Any], caption: str, **style: Any
) -> pd.DataFrame:
    """Write printed models and fitted regressors as equations, and return their weights, a row for each."""
    weights = {label: _weights(model) for label, model in models.items()}
    frame = pd.DataFrame({"equation": map(_equation, weights.values())}, pd.Index(list(models), name="model"))
    homes = [home_of(label, about) if "(refit)" in label else None for label in models]
    estimated = [bool(home and set(home.pool) & set(home.estimated)) for home in homes]
    study.table(name, frame, caption, marks={MARKS["estimated"]: frame.assign(equation=estimated)}, **style)
    labels = {name: f"{name} (estimated)" for name in map(metric_name, about["estimated"].sum())}
    return pd.DataFrame(weights).T.drop(columns="", errors="ignore").rename(columns=labels)


def _weights(model: Any) -> pd.Series:
    """Those other than zero, with the intercept under "". Only a weighted sum has any."""
    model = getattr(model, "regressor_", model)
    model = getattr(model, "model_", model)
    if isinstance(model, LinearModel):
        metrics, values = model.metrics, np.r_[model.intercept, model.coefficients]
    elif hasattr(model, "coef_") and hasattr(model, "feature_names_in_"):
        metrics, values = model.feature_names_in_, np.append(getattr(model, "intercept_", 0), model.coef_)
    else:
        return pd.Series(dtype=float)
    weights = pd.Series(values, ["", *map(metric_name, metrics)])
    return weights[weights.abs() > 1e-9 * weights.abs().max()]


def _equation(weights: pd.Series) -> str:
    """Such as `43.5 + 68.15 MAD − 40.72 VIF`."""
    terms = [
        f"{'−' if value < 0 else '+'} {abs(value):.5g} {name}".strip() for name, value in weights.items()
    ]
    return " ".join(terms).removeprefix("+ ") or "no weights"
