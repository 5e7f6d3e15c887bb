"""The README is written by hand. Its numbers and verdicts are held here to the results in figures/."""

import re
from pathlib import Path

import pandas as pd

from iqa_core.metrics import ENTRIES

ROOT = Path(__file__).parents[1]
README = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def table(name, index=0):
    return pd.read_csv(ROOT / "figures" / f"{name}.csv", index_col=index)


def test_the_library():
    exact = sum(entry.fidelity == "authors" for entry in ENTRIES)
    assert f"a library of {len(ENTRIES)} metrics" in README
    assert f"Of the {len(ENTRIES)} metrics, {exact} agree with their authors'" in README


def test_the_lasso():
    gains = table("lasso_psd/held_out_gains")
    clear = gains.loc[gains["low"] > 0, "gain"]
    assert (
        f"only {len(clear)} of {len(gains)} benchmarks, by {clear.min():.0f}% to {clear.max():.0f}%" in README
    )
    assert table("lasso_psd/claims")["fair_verdict"].iloc[1] == "holds"

    means = table("lasso_psd/same_photographs", [0, 1])["mean gain, %"].unstack()
    before, after = means["as in the paper"], means["on the same photographs"]
    assert f"{before['CSIQ']:.0f}% on CSIQ and {before['LIVE']:.0f}% on LIVE vanish" in README
    assert (after[["CSIQ", "LIVE"]].abs() < 0.5).all()


def test_the_genetic_algorithm():
    main, gains = table("ga_rsim/claims").iloc[0], table("ga_rsim/held_out_gains")
    assert main["verdict"] == "holds"
    assert f"All {len(gains)} models pass" in README
    passed = re.fullmatch(r"holds in part \((\d+) of \d+\)", main["fair_verdict"])[1]
    assert f"never saw, {passed} of them clearly beat" in README


def test_cqm():
    assert (table("cqm/tid2008")["low"] > 0).all()
    assert table("cqm/lead")["lead"].idxmax() == "TID2008"


def test_multiple_distortions():
    gains = table("multi_distortion/gains", [1, 0]).loc["the paper's test", "gain"]
    assert (gains > 0).all()
    assert f"on all {len(gains)} benchmarks for which we have scores" in README
    assert table("multi_distortion/claims")["fair_verdict"].iloc[0].startswith("not testable")

    mixed, single, matched = table("multi_distortion/mixtures").median()
    assert f"{mixed:.2f} on mixtures and {single:.2f} on single distortions" in README
    assert f"as the mixtures, it is {matched:.2f}" in README


def test_ssvd():
    leads = table("ssvd/leads").loc["against the best of ten rivals"]
    assert leads["low"].count() and not (leads["low"] > 0).any()
    assert (leads["lead"] < 0).mean() > 0.5
    assert table("ssvd/claims")["verdict"].iloc[0].startswith("not testable")


def test_the_errata():
    fits = table("errata/g1_training_rows", [0, 1])["equation"].unstack()
    assert fits["as printed (quoted)"].equals(fits["on the whole benchmark"])
    assert f"of the {len(fits)} models that can be checked" in README

    curves = table("errata/o1_logistic")
    stopped, best = curves.loc["published"], curves.loc["free"]
    assert f"reproduces {stopped['as printed']} of {stopped['cells']} printed" in README
    assert f"The best fit reproduces only {best['as printed']}." in README

    with_marker, without, _ = table("errata/o4_psnr_marker")["PCC"]
    assert f"correlation of {with_marker:.2f} on TID2013" in README
    assert f"in its place, it is {without:.2f}" in README

    rows = table("errata/s1_ivc_labels")
    assert (rows["matches by this division"] > rows["matches by true type"]).sum() == 3


def test_each_code_is_a_heading_of_the_errata():
    errata = (ROOT / "notebooks" / "errata.ipynb").read_text(encoding="utf-8")
    codes = re.findall(r"\(([OLGCMS]\d)\)", README)
    assert codes and all(f"### {code}. " in errata for code in codes)
