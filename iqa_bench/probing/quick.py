"""The checks that `iqa fit` runs on a new model."""

import pandas as pd

from iqa_bench.probing.checks import in_words, judge, score_copies
from iqa_bench.probing.pictures import BUNDLED, bundled_copies
from iqa_bench.scoring.options import Options
from iqa_core.fusions.base import Model
from iqa_core.model_entries import fusion_entry
from iqa_core.registry import METRICS, select
from iqa_core.support.errors import HostError, UnavailableError

# Nearly every metric fails `harmless`, so it would say nothing of a model.
QUICK_CHECKS = ("original", "ladder", "ruin")


def quick_failures(model: Model) -> dict[str, str] | None:
    """For each quick check that the model fails, an example in words. None if a member cannot be computed.

    The members' scores are cached, so further models of the same members cost little.
    """
    if not all(name in METRICS for name in model.metrics):
        return None
    members = [METRICS[name] for name in model.metrics]
    entry = fusion_entry("model", model, members)
    copies = bundled_copies(entry.min_size, BUNDLED[:2])
    try:
        table, _ = score_copies(copies, select(members), Options(workers=1, progress=False))
    except (UnavailableError, HostError):  # A member's weights cannot be had.
        return None
    values = table[[member.id for member in members]]
    scores = pd.Series(model.evaluate(values.to_numpy()), table.index).where(
        values.notna().all(axis="columns")
    )
    errors = scores.isna().map({True: "the model has no value there.", False: ""})
    rows = judge(entry, model.higher_is_better, scores, errors, copies)
    failed = rows[~rows["passed"] & rows["check"].isin(QUICK_CHECKS)]
    # The example is the failure by the widest margin.
    widest = failed.assign(margin=(failed["score"] - failed["against_score"]).abs())
    widest = widest.sort_values("margin", ascending=False, kind="stable").drop_duplicates("check")
    better = "higher" if model.higher_is_better else "lower"
    return {
        row["check"]: f"{in_words(row)} ({better} is better)" for _, row in widest.sort_index().iterrows()
    }
