"""For the notebook `cqm`: the paper's databases, and which column stands for each of its metrics."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from iqa_bench.datasets import Benchmark
from iqa_core.fusions import shipped_model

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
UNNAMED = "A value needs the members' scores, and holding out needs rows that name their references."
#: The archive's forms, which are not the paper's.
SUBSTITUTES = ("ssim", "ssim__tid", "ms_ssim")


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


def substitute_marks(benchmarks: Iterable[Benchmark], metrics: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    """The marks for a table with a row for each benchmark. `metrics` names what each column rests on."""
    rows = {
        b.name: [forms_used(b).get(m, [""])[0] in SUBSTITUTES for m in metrics.values()] for b in benchmarks
    }
    return {"substitute: another form of the metric than the paper's": pd.DataFrame(rows, list(metrics)).T}
