"""Checks of what the rSIM paper says beside its tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from iqa_core import stats
from iqa_core.fusions.least_squares import LeastSquaresFusion, coefficient_tests
from iqa_core.fusions.linear import LinearModel
from iqa_papers.oszust.cells import printed_table
from iqa_papers.oszust.comparison import Comparison
from iqa_papers.oszust.findings import comparable
from iqa_papers.oszust.models import equation
from iqa_papers.oszust.protocol import Protocol
from iqa_papers.oszust.score_sets import BENCHMARKS, PSNR_MARKER, ScoreSet, metric_name
from iqa_papers.study import Study

# From the paper's text, for comparison only.
_PRINTED_CONTRIBUTIONS = {
    "rSIM3_k2": {"mad": 63.00, "vif": 43.04},
    "rSIM4_k2": {"mad": 32.43, "vif": 38.67},
    "rSIM4_k3": {"iw_ssim": 3.15, "mad": 52.73, "vif": 35.57},
}
_NOT_HERE = "That check needs the paper's benchmarks and metrics, which this run does not have."


def training_rows(study: Study, sets: Sequence[ScoreSet], printed: Mapping[str, LinearModel]) -> None:
    """Printed coefficients beside least squares on the first fifth and on the whole benchmark."""
    protocol, rows = Protocol(sets, strict=False), []
    exact: dict[str, list[str]] = {"first fifth": [], "whole benchmark": []}
    for on, name, model in _checkable(sets, printed):
        row = [name, equation(model)]
        for part, chosen in zip(exact, (protocol.training(on), None), strict=True):
            fit = protocol.fit(LeastSquaresFusion(), on, chosen, model.metrics)
            row.append(equation(fit.model_) if fit else "")
            exact[part] += [name] * (row[-1] == row[1])
        rows.append(row)
    if not rows:
        study.say(_NOT_HERE)
        return
    table = pd.DataFrame(rows, columns=["model", "printed", *exact]).set_index("model")
    study.table("training_rows", table, "Printed models beside least squares on the same members.")
    fifth, whole = (", ".join(names) or "none" for names in exact.values())
    study.finding(
        f"Of the {len(rows)} printed models that can be checked, least squares on the whole benchmark gives "
        f"{whole} to every digit. On the first 20% of the references, which the text names, it gives "
        f"{fifth}. The choice of members may still have been made on 20%."
    )


def printed_betas(study: Study, sets: Sequence[ScoreSet], printed: Mapping[str, LinearModel]) -> None:
    """What the printed β would do to a perfect prediction."""
    errors = [
        f"{np.sqrt(np.mean((stats.Logistic(beta)(on.opinions) - on.opinions) ** 2)):.1f} on {on.name}"
        for on in sets
        if f"rSIM{on.tag}" in printed and (beta := printed[f"rSIM{on.tag}"].beta)
    ]
    if errors:
        study.finding(
            "The printed β are not fitted mappings: applied to a perfect prediction, they give an RMSE of "
            f"{', '.join(errors)}. They may have been starting values. The model files keep them, and no "
            "table uses them."
        )


def search_quality(study: Study, check: pd.DataFrame) -> None:
    """How often the genetic algorithm found the subset that exhaustive search ranks first."""
    if check.empty:
        return
    missed = check[check["place"] > 1]
    excess = (missed["RMSE found"] / missed["RMSE best"] - 1).max()
    study.finding(
        f"The genetic algorithm finds the best subset in {len(check) - len(missed)} of {len(check)} searches."
        + (f" Where it does not, its RMSE is at most {excess:.1%} higher." if len(missed) else "")
    )


def contributions(study: Study, sets: Sequence[ScoreSet], printed: Mapping[str, LinearModel]) -> None:
    """Printed contributions beside those on the first fifth and on the whole benchmark."""
    protocol, parts = Protocol(sets, strict=False), {}
    for on, name, model in _checkable(sets, {name: printed[name] for name in _PRINTED_CONTRIBUTIONS}):
        scores, fifth = on.scores[list(model.metrics)], protocol.training(on)
        columns = {
            "printed": _PRINTED_CONTRIBUTIONS[name],
            "first fifth": coefficient_tests(scores[fifth], on.opinions[fifth])["contribution"],
            "whole benchmark": coefficient_tests(scores, on.opinions)["contribution"],
        }
        parts[name] = pd.DataFrame(columns).rename(index=metric_name)
    if not parts:
        study.say(_NOT_HERE)
        return
    table = pd.concat(parts, names=["model", "metric"])
    study.table(
        "printed_contributions", table, "Printed contributions beside computed ones, in per cent.", digits=2
    )
    gaps = table.drop(columns="printed").sub(table["printed"], axis=0).abs()
    study.finding(
        f"{(gaps.min(axis=1) <= 0.01).sum()} of the {len(table)} printed contributions that can be checked "
        f"are recovered. They are up to {gaps['whole benchmark'].max():.1f} points from those on the whole "
        f"benchmark, and up to {gaps['first fifth'].max():.1f} from those on the first fifth. The cause is "
        "not known."
    )


def scaling(study: Study, sets: Sequence[ScoreSet], model: LinearModel) -> None:
    """A printed model's SRCC under three scalings, beside the printed one."""
    usable = [on for on in sets if on.name in BENCHMARKS.values() and set(model.metrics) <= set(on.scores)]
    if not usable:
        study.say(_NOT_HERE)
        return
    table = pd.DataFrame(
        index=pd.Index(["none", "maxima of LIVE", "maxima of each benchmark"], name="divisors")
    )
    for on in usable:
        forms = (replace(model, divisors=(1.0,) * len(model.metrics)), model, model.rescaled(on.scores))
        table[on.name] = [abs(stats.srcc(form.predict(on.scores), on.opinions)) for form in forms]
    printed = printed_table(study.paper, 3, "SRCC").loc[model.name, table.columns]
    gaps = (table - printed).abs().max(axis=1)
    table.loc["printed"] = printed
    study.table("scaling", table, f"SRCC of {model.name} under three scalings.")
    study.finding(
        f"Dividing by the maxima of the benchmark under test gives {model.name}'s printed SRCC to within "
        f"{gaps.iloc[2]:.5f}. Fixed divisors miss it by {gaps.iloc[1]:.4f}, and no scaling by "
        f"{gaps.iloc[0]:.4f}. So the printed models define no score for a single pair; the shipped ones fix "
        "the divisors at those of the training benchmark."
    )


def psnr_marker(study: Study, comparison: Comparison) -> None:
    """Where PSNR's printed PCC on TID2013 comes from."""
    on = comparison.protocol.find("TID2013")
    if not comparable(study) or on is None or (sample := comparison.sample("PSNR", on)) is None:
        return
    x, y = sample
    found, printed = stats.evaluate(x, y), printed_table(study.paper, 4, "PCC").at["PSNR", on.name]
    text = (
        f"TID2013 holds {PSNR_MARKER:.0f} for an infinite PSNR, in {(x == PSNR_MARKER).sum()} rows. With "
        f"them, a straight line gives a PCC of {found.pcc_raw:.4f} and an RMSE of "
        f"{y.std() * np.sqrt(1 - found.pcc_raw**2):.4f}; the paper prints a PCC of {printed:.4f}. The "
        f"logistic fitted here reaches {found.pcc:.4f}."
    )
    study.finding(text)
    if abs(found.pcc_raw - printed) <= 1e-4:
        cause = f"The paper's logistic did no better than a line. {text}"
        study.scorecard.explain(cause, table=4, dataset=on.name, metric="PSNR", index=["PCC", "RMSE"])


def f_tests(study: Study, comparison: Comparison) -> None:
    """The verdicts of Table 5 that differ, with the errors behind them."""
    cells = study.scorecard.compare(5)
    if not comparable(study) or cells.empty:
        return
    impossible = _impossible_verdicts(study)
    for cell in cells[cells["status"] == "differs"].itertuples():
        on, rival = comparison.protocol.find(cell.dataset), cell.index.removeprefix("F-test against ")
        assert on is not None
        own, found = comparison.rmse(cell.metric, on), comparison.rmse(rival, on)
        reason = f"The RMSE here is {own:.4f} against {rival}'s {found:.4f}. "
        if (cell.metric, on.name) in impossible:
            reason += f"This model's printed verdicts on {on.name} contradict the RMSEs printed in Table 4."
        else:
            reason += "The cause of the printed verdict is not known."
        study.scorecard.explain(reason, table=5, dataset=cell.dataset, metric=cell.metric, index=cell.index)
    study.finding(
        f"{(cells['status'] == 'match').sum()} of the {len(cells)} verdicts of Table 5 that can be computed "
        f"agree. The printed table is not consistent with the printed Table 4: in {len(impossible)} cases a "
        "fusion fares better against one metric than against another whose RMSE is higher, which no F-test "
        "allows."
    )


def _impossible_verdicts(study: Study) -> set[tuple[str, str]]:
    """The models and benchmarks whose printed verdicts fall as the rival's printed RMSE rises."""
    errors = printed_table(study.paper, 4, "RMSE")
    rivals = errors.index[~errors.index.str.startswith("rSIM")]
    verdicts = pd.concat(
        {rival: printed_table(study.paper, 5, f"F-test against {rival}").stack() for rival in rivals}, axis=1
    )
    return {
        (model, name)
        for (model, name), row in verdicts.iterrows()
        if not row[errors.loc[rivals, name].sort_values().index].is_monotonic_increasing
    }


def _checkable(
    sets: Sequence[ScoreSet], printed: Mapping[str, LinearModel]
) -> Iterator[tuple[ScoreSet, str, LinearModel]]:
    """The printed models whose training benchmark is at hand with all their members."""
    for on in sets:
        for name, model in printed.items():
            origins = {on.sources.get(metric) for metric in model.metrics}
            if name.startswith(f"rSIM{on.tag}") and origins <= {"archive", "pixels"}:
                yield on, name, model
