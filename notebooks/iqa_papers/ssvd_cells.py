"""The scorecard of the SSVD paper: each printed cell beside the computed one, with the cause of any gap."""

from typing import Any

import pandas as pd

from iqa_papers.scorecard import KEY, Scorecard, published
from iqa_papers.ssvd import BENCHMARKS, CIRCLE, COLUMNS, Data
from iqa_papers.study import PaperStudy

_CHOSE_OUR_READING = "IVC|TID20../(QN|GB|JPEG|MS|CTC|CCS)|LIVE/(JPEG|GB)"

# A query on the computed cells, and the cause of their gap. A cell keeps the first that selects it.
_CAUSES = {
    "index == 'RMSE' and published.str.fullmatch('.....0') and abs(gap) <= 0.01": (
        "It agrees to four significant digits. The printed fifth is a padding zero."
    ),
    "dataset == 'TID2008' and metric in ['IW-SSIM', 'MS-SSIM'] and index in ['SRCC', 'KRCC']": (
        "The printed value is that of another column of scores (errata, S2)."
    ),
    "dataset in ['CSIQ/GB', 'CSIQ/GCD']": "Much of this row repeats the row above: probably a slip.",
    "dataset in ['CSIQ/JPEG', 'IVC/JPEG', 'MICT'] and metric in ['IFC', 'NQM'] and abs(gap) > 0.015": (
        "It is one digit away from the computed value: probably a slip in the paper or in its extracted text."
    ),
    "metric == 'PSNR' and dataset.str.match('TID20../')": "The cause is not known (errata, S3).",
    "metric == 'SSVD'": "The authors' program is not at hand, and flat blocks depend on its SVD routine.",
    "metric == 'GMSD' and dataset.str.match('TID2013/') and source == 'archive'": (
        "TID2013's archived GMSD scores are from a third party's port, and have five decimals."
    ),
    "metric == 'PSNR' and dataset == 'TID2013' and index in ['PCC', 'RMSE']": (
        "Infinite PSNRs are left out of the fit here. How the authors treated them is not known."
    ),
    "dataset in ['Mean', 'Weighted mean']": "It averages the ten benchmarks' cells, and inherits their gaps.",
    "index in ['PCC', 'RMSE']": "The gap may be the logistic's, since the authors' start is not known.",
}


def record(card: Scorecard, tables: pd.DataFrame, rebuilt: pd.DataFrame, data: Data) -> None:
    """Enter the computed cells of both `tables` with their source, and say what the others wait for."""
    values, on_rebuilt = tables.stack().dropna().to_dict(), rebuilt.stack().dropna().to_dict()
    for table, dataset, metric, index in published("ssvd")[KEY].to_numpy():
        name, _, distortion = dataset.partition("/")
        needed = [name] if name in BENCHMARKS.values() else BENCHMARKS.values()  # A mean needs all ten.
        sources = {n: data[n].sources.get(COLUMNS[metric]) if n in data else None for n in needed}
        if (place := (name, distortion or index, metric)) in values:
            source: Any = "archive" if "archive" in sources.values() else "pixels"
            card.record(
                table, dataset, metric, index, values[place], "rebuilt" if place in on_rebuilt else source
            )
        elif lacking := ", ".join(n for n, source in sources.items() if not source):
            reason = f"Needs the images of {lacking}: the archive has no {metric} scores there."
            card.needs_data(reason, dataset=dataset, metric=metric)
    card.needs_data("Needs the name of each image's reference, which the archive lacks for WIQ.")


def keep_score(study: PaperStudy, data: Data, tables: list[pd.DataFrame], rebuilt: pd.DataFrame) -> None:
    """Give every printed cell its status, and show SSVD's own. `rebuilt` is that part of Table 1."""
    if not (card := study.scorecard).active:
        return
    record(card, pd.concat(tables), rebuilt, data)
    cells = card.compare().assign(gap=lambda cells: cells["reproduced"] - cells["published"].astype(float))
    for query, cause in _CAUSES.items():
        for key in cells.query(f"status != 'match' and {query}", engine="python")[KEY].to_dict("records"):
            card.explain(cause, **key)
    rows = set(cells["dataset"][cells["dataset"].str.match(_CHOSE_OUR_READING)])
    card.inferred("SSVD's open points were settled on this row, among others.", metric="SSVD", dataset=rows)
    if study.protocol == "published":
        rule = "the row is not the type of image that it names (errata, S1)."
        card.inferred(rule, dataset=["IVC/Blur", "IVC/Lar", "IVC/J2K"])
    if study.mapping == "published":
        card.inferred("the logistic takes 200 steps from one start.", table=2, index=["PCC", "RMSE"])

    own = cells.query("metric == 'SSVD'").set_index(["dataset", "index"])
    own = own[["published", "reproduced", "source", "status"]].rename(columns={"reproduced": "computed"})
    study.table("ssvd_itself", own, "SSVD, printed and computed.", notes=[CIRCLE], mapping=study.mapping)
