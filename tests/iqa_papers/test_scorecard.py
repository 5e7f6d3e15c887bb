import pandas as pd
import pytest

from iqa_core import IqaError
from iqa_papers import scorecard
from iqa_papers.scorecard import UNKNOWN_CAUSE, Scorecard, counts_by_subject, status_of
from tools.verify import disagreements


@pytest.mark.parametrize(
    ("printed", "value", "index", "status"),
    [
        ("0.8965", 0.8966, "SRCC", "match"),
        ("0.8965", 0.89661, "SRCC", "close"),
        ("0.785", 0.7859, "SRCC", "match"),
        ("0.7850", 0.7859, "SRCC", "close"),
        ("0.8965", 0.9016, "SRCC", "differs"),
        ("8.6816", 8.6, "RMSE", "close"),
        ("0.0979", 0.0995, "RMSE_PSD", "differs"),
        ("1", 0, "F-test against VSI", "differs"),
        ("-1", -1, "F-test against VSI", "match"),
    ],
)
def test_statuses(printed, value, index, status):
    assert status_of(printed, value, index) == status


def test_a_computed_value_outranks_a_reason_and_the_first_reason_stands():
    card = Scorecard("cqm")
    card.needs_data("No video.", dataset=["LIVE Video", "LIVE Wireless"])
    card.needs_data("No images.")
    card.explain("A variant.", metric="SSIM")
    for metric, value in (("SSIM", 0.1), ("VIF", 0.2), ("CQM", 0.8937), ("R-SVD", float("nan"))):
        card.record(1, "Toyama", metric, "PCC_raw", value, "archive")
    cells = card.finished().set_index(["dataset", "metric"])
    assert list(cells.loc["Toyama", "reason"]) == [
        "A variant.",
        "No images.",
        UNKNOWN_CAUSE,
        "No images.",
        "",
    ]
    assert list(cells.loc["Toyama", "reproduced"]) == ["0.100000", "", "0.200000", "", "0.893700"]
    assert set(cells.loc["LIVE Video", "reason"]) == {"No video."}
    assert card.counts().loc["all"].to_dict() == {
        "match": 1,
        "close": 0,
        "differs": 2,
        "estimated": 0,
        "needs-data": 42,
        "undefined": 0,
        "quoted": 0,
        "cells": 45,
    }


def test_no_download_is_promised_for_an_undefined_metric_and_an_inferred_rule_is_declared():
    card = Scorecard("cqm")
    card.needs_data("No images.")
    card.undefined("No definition.", metric="R-SVD")
    card.inferred("Other rows.", dataset="Toyama")
    card.record(1, "Toyama", "CQM", "PCC_raw", 0.8937, "rebuilt")
    cells = card.finished()
    assert set(cells.query("metric == 'R-SVD'")["status"]) == {"undefined"}
    assert list(cells.query("status == 'match'")["reason"]) == [
        "It rests on what was inferred from printed cells: Other rows."
    ]
    counts = counts_by_subject(cells, "paper").loc["cqm", ["match", "undefined", "cells"]]
    assert counts.to_dict("split", index=True)["data"] == [[1, 0, 9], [0, 9, 36]]
    assert list(counts.index) == ["own", "rival"]


def test_a_forgotten_or_misspelt_cell_stops_the_run():
    with pytest.raises(RuntimeError, match="no status"):
        Scorecard("cqm").finished()
    with pytest.raises(IqaError, match="Did you mean 'Toyama'"):
        Scorecard("cqm").needs_data("None.", dataset="Toyoma")


def test_an_inactive_card_keeps_nothing():
    card = Scorecard("cqm", active=False)
    card.record(1, "Toyama", "CQM", "PCC_raw", 0.8937, "archive")
    assert card.finished().empty
    assert isinstance(card.compare(), pd.DataFrame)


@pytest.mark.parametrize(
    ("fresh", "problems"),
    [
        ({"t.md": "VIF | 0.8965 | 1"}, 0),
        ({"t.md": "VIF | **0.8966** | 1"}, 0),
        ({"t.md": "VIF | 0.8967 | 1"}, 1),
        ({"t.md": "VIF | 0.8965 | 0"}, 1),
        ({"t.md": "IFC | 0.8965 | 1"}, 1),
        ({"t.md": "VIF | – | 1"}, 1),
        ({"t.md": "VIF | 0.8965 | 1\nmore"}, 1),
        ({"u.md": "VIF | 0.8965 | 1"}, 2),
    ],
)
def test_verification_allows_the_last_digit_alone(fresh, problems):
    assert len(list(disagreements({"t.md": "VIF | 0.8965 | 1"}, fresh))) == problems


def test_an_estimate_never_matches_however_near_it_comes():
    card = Scorecard("cqm")
    table, dataset, metric, index, printed = card.cells().iloc[0, 1:6]
    card.record(table, dataset, metric, index, float(printed), "archive")
    card.estimated("VIF is estimated.", dataset=dataset)
    assert card.compare()[["status", "reason"]].to_numpy().tolist() == [["estimated", "VIF is estimated."]]


def test_the_filler_joins_computed_cells_with_the_fixed_reasons(monkeypatch):
    rules = [
        ("Toyama", "SSIM|VIF", "cause", "A variant."),
        ("Toyama", "R-SVD", "erratum", "See erratum C1."),
        ("Toyama", "CQM", "inferred", "a rule."),
        ("", "", "needs-data", "No images."),
        ("LIVE V.*", "", "undefined", "No formula."),
    ]
    rules = pd.DataFrame(rules, columns=["dataset", "metric", "kind", "reason"])
    monkeypatch.setattr(scorecard, "fixed_reasons", lambda _: rules.assign(table="", index="", source=""))
    computed = [
        ("SSIM", 0.1, "", ""),
        ("MS-SSIM", float("nan"), "needs-data", "No MS-SSIM."),
        ("VIF", 0.1, "", "This run's cause."),
        ("R-SVD", 0.1, "estimated", "An estimate."),
        ("CQM", 0.8937, "", ""),
        ("not printed", 0.1, "", ""),
    ]
    computed = pd.DataFrame(computed, columns=["metric", "reproduced", "status", "reason"])
    card = Scorecard("cqm")
    for _ in range(2):  # As when its cell is run again.
        card.fill(computed.assign(table=1, dataset="Toyama", index="PCC_raw", source="archive"))
    cells = card.finished().set_index(["dataset", "metric"])[["status", "reason"]]
    assert cells.loc["Toyama"].T.to_dict("list") == {
        "SSIM": ["differs", "A variant."],
        "MS-SSIM": ["needs-data", "No MS-SSIM."],
        "VIF": ["differs", "This run's cause."],
        "R-SVD": ["estimated", "See erratum C1. An estimate."],
        "CQM": ["match", "It rests on what was inferred from printed cells: a rule."],
    }
    assert set(cells.loc["LIVE Video", "status"]) == {"undefined"}
    assert set(cells.loc["CSIQ", "reason"]) == {"No images."}
