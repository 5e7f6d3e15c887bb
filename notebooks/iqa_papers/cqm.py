"""Bookkeeping and layout for the notebook `cqm`."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from iqa_core import stats
from iqa_core.datasets import Benchmark
from iqa_core.fusions import shipped_model
from iqa_core.report.plots import PALETTE, panels, plot_curve
from iqa_papers.gaps import MOST_GAPS
from iqa_papers.raw_correlation import Pool, not_finite, straight_scatter
from iqa_papers.scorecard import UNKNOWN_CAUSE, Scorecard, published, status_of
from iqa_papers.study import Study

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
VIDEOS = ("live_video", "live_wireless")
#: The paper's columns, and the forms of each. Table 1 takes the first that a benchmark has.
FORMS = {
    "SSIM": ("ssim_full", "ssim", "ssim__tid"),
    "MS-SSIM": ("ms_ssim__tid", "ms_ssim_mux", "ms_ssim"),
    "VIF": ("vif__tid", "vif"),
    "R-SVD": ("r_svd",),
    "CQM": ("cqm",),
}
MEMBERS = ["MS-SSIM", "VIF", "R-SVD"]
#: What is scored where there are pixels.
METRICS = ["ssim_full", "ms_ssim_mux", "vif", "r_svd"]

_SUBSTITUTES = ("ssim", "ssim__tid", "ms_ssim")
_INFERRED = {
    "ms_ssim_mux": "the paper's MS-SSIM is ms_ssim_mux.",
    **dict.fromkeys(("ms_ssim__tid", "vif__tid"), "on TID2008 the paper uses the scores shipped with it."),
    "r_svd": "this reading of R-SVD was chosen for its agreement on IVC and A57.",
}


def forms_used(benchmark: Benchmark) -> dict[str, list[str]]:
    """For each of the paper's metrics that a benchmark can give, the columns that it is made of."""
    present = {metric: [f for f in forms if f in benchmark.metrics][:1] for metric, forms in FORMS.items()}
    if not present["CQM"] and benchmark.id not in VIDEOS and all(present[member] for member in MEMBERS):
        present["CQM"] = [present[member][0] for member in MEMBERS]
    return {metric: forms for metric, forms in present.items() if forms}


def as_in_paper(benchmark: Benchmark) -> Benchmark:
    """The benchmark with the paper's metrics as its only ones, under the paper's names."""
    table, cqm, used = benchmark.table, shipped_model("cqm"), forms_used(benchmark)
    columns = {
        metric: table[forms[0]] if len(forms) == 1 else cqm.evaluate(table[forms].to_numpy(float))
        for metric, forms in used.items()
    }
    sources = {metric: benchmark.sources[forms[-1]] for metric, forms in used.items()}
    return replace(benchmark, table=table.assign(**columns), sources=sources)


def printed() -> pd.DataFrame:
    """The paper's Table 1 as text, by benchmark id. It is only compared with."""
    cells = published("cqm").pivot(index="dataset", columns="metric", values="value")
    return cells.rename(index={name: key for key, name in DATABASES.items()})


def substitute_marks(data: Mapping[str, Benchmark], metrics: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    """The marks for a table with a row for each benchmark, whose columns rest on these `metrics`."""
    rows = {
        b.name: [forms_used(b).get(metric, [""])[0] in _SUBSTITUTES for metric in metrics.values()]
        for b in data.values()
    }
    return {"substitute: another form of the metric than the paper's": pd.DataFrame(rows, list(metrics)).T}


def write_table_1(study: Study, table: pd.DataFrame, data: Mapping[str, Benchmark]) -> None:
    """Table 1, from rows named by id. If over a quarter would be gaps, the rows with no CQM stand apart."""
    names, known = {key: benchmark.name for key, benchmark in data.items()}, table.dropna(how="all")
    apart = table["CQM"].isna() & (known.isna().to_numpy().sum() > MOST_GAPS * known.size)
    others = ", ".join(names.get(key, DATABASES.get(key, key)) for key in table.index[apart])
    remedy = "The next table has their other metrics, and make full fetches the images that it can."
    elsewhere = [f"Left out for lack of CQM: {others}. {remedy}"] if others else []
    for name, rows, title in (("table_1", ~apart, ""), ("table_1_members", apart, ", where CQM is missing")):
        if rows.any():
            study.table(
                name,
                table[rows].rename(index=names).rename_axis("database"),
                f"Table 1. Absolute raw PCC{title}. The best of each row is bold.",
                best="row",
                marks=substitute_marks(data, {metric: metric for metric in FORMS}),
                notes=not_finite({key: as_in_paper(data[key]) for key in table.index[rows]}, str)
                + elsewhere * (name == "table_1"),
                absent="The rest needs images or videos. The command make full fetches those that it can.",
            )


def record(card: Scorecard, table: pd.DataFrame, forms: pd.Series, data: Mapping[str, Benchmark]) -> None:
    """Enter Table 1, with the raw PCC of all `forms` (by id, metric and form) for the causes."""
    cells = printed()
    for key, name in DATABASES.items():
        card.needs_data(f"Needs the {'videos' if key in VIDEOS else 'images'} of {name}.", dataset=name)
        for metric, used in forms_used(data[key]).items() if key in data else ():
            where = {"dataset": name, "metric": metric}
            archived = data[key].sources[used[-1]] == "archive"
            card.record(
                1, name, metric, "PCC_raw", table.at[key, metric], "archive" if archived else "pixels"
            )
            for rule in (_INFERRED[form] for form in used if form in _INFERRED):
                card.inferred(rule, **where)
            for form, value in forms.get(key, {}).get(metric, {}).items():
                if form not in used and status_of(cells.at[key, metric], value, "PCC_raw") != "differs":
                    card.explain(f"Computed with {used[0]}. The form {form} gives {value:.4f}.", **where)
            if key == "live":
                card.explain(
                    f"{UNKNOWN_CAUSE} Neither LIVE's older DMOS nor all 982 rows give its VIF.", **where
                )
            if used[0] in _SUBSTITUTES:
                card.explain(f"{used[0]} is a substitute: the paper's form needs the images.", **where)
            if "r_svd" in used or metric == "CQM":
                card.explain(f"{UNKNOWN_CAUSE} R-SVD is a reconstruction.", **where)


def linearity_figure(pools: Mapping[str, Pool], curves: Mapping[str, Mapping[str, stats.Logistic]]) -> Figure:
    """A row for each database: opinion against each column, with a straight line and its logistic."""
    cells = [(name, column) for name, pool in pools.items() for column in pool.scores]
    figure, axes = panels(len(cells), columns=4, size=(2.8, 2.7))
    for panel, (name, column) in zip(axes, cells, strict=True):
        straight_scatter(panel, pools[name].scores[column], pools[name], column)
        plot_curve(panel, curves[name][column], pools[name].scores[column])
    return figure


def clip_figure(per_frame: pd.Series, spells: Mapping[str, range]) -> Figure:
    """CQM against the frame number, with its mean and the spells of damage."""
    figure, (axes,) = panels(1, size=(7.5, 2.6))
    axes.plot(per_frame, marker=".")
    axes.axhline(per_frame.mean(), color=PALETTE[3], ls="--", lw=1)
    for name, frames in spells.items():
        axes.axvspan(frames[0] - 0.5, frames[-1] + 0.5, color="0.92", zorder=0)
        axes.text((frames[0] + frames[-1]) / 2, 1.03, name, ha="center", transform=axes.get_xaxis_transform())
    axes.set(xlabel="frame", ylabel="CQM")
    return figure
