"""The README is written by hand. Its numbers, and not its wording, are held here to figures/."""

import re
from pathlib import Path

import pandas as pd
import pytest

from iqa_bench.report.results import read_record
from iqa_core.metrics import ENTRIES
from iqa_papers.runs import PAPERS

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
PASSAGES = re.split(r"\n\n|\n(?=[-|] )", README)  # Paragraphs, items of lists, and rows of tables.

of_plain_make = pytest.mark.skipif(
    "pixels" in read_record(ROOT / "figures" / "ga_rsim")["data"]["tid2013"]["sources"],
    reason="figures/ is from `make full`, and the README gives the figures of plain `make`",
)


def table(name, index=0):
    return pd.read_csv(ROOT / "figures" / f"{name}.csv", index_col=index)


def says(key, *numbers):
    """Whether the first passage with `key` has these numbers, in this order."""
    passage = next(passage for passage in PASSAGES if key in passage)
    found = iter(re.findall(r"(?<![\w.])\d[\d,]*(?:\.\d+)?(?<!,)", passage))
    return all(str(number) in found for number in numbers)


def test_a_wrong_number_is_noticed():
    assert says("Oszust 2017", 2017) and not says("Oszust 2017", 17)


def test_the_library():
    assert says("a library of", len(ENTRIES))
    assert says("their authors' own", len(ENTRIES), sum(entry.fidelity == "authors" for entry in ENTRIES))


@of_plain_make
@pytest.mark.parametrize("paper", PAPERS)
def test_how_much_is_regenerated(paper):
    status = table(f"{paper}/cells")["status"]
    matches, estimated = ((status == name).sum() for name in ("match", "estimated"))
    assert says(f"{paper}.ipynb", matches, f"{len(status):,}", *([estimated] if estimated else []))


@of_plain_make
def test_the_lasso():
    gains = table("lasso_psd/held_out_gains")
    clear = gains.loc[gains["low"] > 0, "gain"]
    assert says("lasso_psd.ipynb", len(clear), len(gains), round(clear.min()), round(clear.max()))
    claims = table("lasso_psd/claims")
    assert claims["fair_verdict"].iloc[1] == "holds"
    assert says("#L1", *re.findall(r"([\d.]+)% from (?:CSIQ|LIVE)", claims["printed_found"].iloc[0]))
    means = table("lasso_psd/same_photographs", [0, 1])["mean gain, %"].unstack()
    assert (means.loc[["CSIQ", "LIVE"], "on the same photographs"].abs() < 0.5).all()


@of_plain_make
def test_the_genetic_algorithm():
    main = table("ga_rsim/claims").iloc[0]
    in_print = re.findall(r"\d+", main["printed_verdict"])
    against_each, _, _, against_the_best = re.findall(r"\d+", main["fair_found"])
    assert says("ga_rsim.ipynb", *in_print, against_each, against_the_best)


@of_plain_make
def test_okarmas_papers():
    assert (table("cqm/tid2008")["low"] > 0).all()
    assert table("cqm/lead")["lead"].idxmax() == "TID2008"
    assert set(table("multi_distortion/claims")["printed_verdict"]) == {"holds"}
    medians = table("multi_distortion/mixtures").median()[["mixtures", "single", "single, same range"]]
    assert says("Mixed damage", *(f"{median:.2f}" for median in medians))


@of_plain_make
def test_ssvd():
    leads = table("ssvd/leads").query("over == 'rival' and `index` == 'SRCC'")
    assert says("ssvd.ipynb", (leads["high"] < 0).sum(), leads["high"].count())


@of_plain_make
def test_the_errata():
    fits = table("errata/g1_training_rows", [0, 1])["equation"].unstack()
    assert fits["as printed (quoted)"].equals(fits["on the whole benchmark"]) and says("#G1", len(fits))
    stopped, best = (table("errata/o1_logistic").loc[mapping] for mapping in ("published", "free"))
    assert says("#O1", stopped["as printed"], stopped["cells"], best["as printed"])
    with_marker, without, _ = table("errata/o4_psnr_marker")["PCC"]
    assert says("#O4", f"{with_marker:.2f}", f"{without:.2f}")
