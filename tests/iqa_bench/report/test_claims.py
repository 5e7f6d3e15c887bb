import numpy as np
import pandas as pd
import pytest

from iqa_bench import datasets
from iqa_bench.report import Study
from iqa_bench.report.claims import UNTESTED, Evidence, in_short
from iqa_bench.report.results import read_record
from iqa_core import stats


@pytest.mark.parametrize(
    ("outcomes", "settings", "expected"),
    [
        ([True, True], {}, "holds"),
        ([True, True, True, False], {}, "holds in part (3 of 4)"),
        ([True, True, True, False], {"enough": 0.75}, "holds"),
        ([False], {}, "does not hold"),
        ([], {}, UNTESTED),
        ([True, True], {"cases": 4}, "holds"),
        ([True, True], {"cases": 5}, UNTESTED),
        ([False, None, np.nan], {}, UNTESTED),
    ],
)
def test_the_verdict_follows_from_the_cases(outcomes, settings, expected):
    assert Evidence("", "", pd.Series(outcomes), **settings).verdict == expected


@pytest.mark.parametrize(
    ("noise", "references", "expected"),
    [(0.3, 20, "holds"), (1.0, 20, "does not hold"), (3.0, 20, "does not hold"), (0.3, 3, UNTESTED)],
    ids=["truly better", "equal", "worse", "better on thin data"],
)
def test_a_fair_test_finds_the_known_truth(noise, references, expected):
    rng, photographs = np.random.default_rng(0), np.repeat(np.arange(references), 20)
    opinions = rng.normal(size=len(photographs))
    ours, rival = (opinions + rng.normal(0, spread, len(opinions)) for spread in (noise, 1.0))
    gain = stats.paired_gains(ours, {"rival": rival}, opinions, photographs)["rival"]
    assert Evidence("", "", [gain.significant]).verdict == expected


def test_a_claim_keeps_its_three_verdicts(tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "archive_available", lambda *_: True)
    study = Study("cqm", source="real", out=tmp_path)
    own, fair = Evidence("Fitted.", "0.9", [True]), Evidence("Held out.", "0.5", [False])
    study.judge(
        "It wins.",
        where="Abstract",
        basis="One set.",
        own=own,
        fair=fair,
        printed=Evidence("", "0.8", [1, 0]),
    )
    study.finish()
    assert pd.read_csv(tmp_path / "cqm" / "claims.csv", dtype=str).iloc[0].to_dict() == {
        **{"claim": "It wins.", "where": "Abstract", "basis": "One set."},
        **{"test": "Fitted.", "found": "0.9", "verdict": "holds"},
        **{"fair_test": "Held out.", "fair_found": "0.5", "fair_verdict": "does not hold"},
        **{"printed_found": "0.8", "printed_verdict": "holds in part (1 of 2)"},
    }


def test_simulated_scores_test_no_claim(tmp_path):
    study = Study("cqm", source="demo", out=tmp_path)
    study.claim("=It wins.", where="Abstract", test="Its PCC is highest.", found="0.9", outcomes=[True])
    study.finish()
    trial = ["Its PCC is highest.", "(Simulated scores.) 0.9", UNTESTED]
    assert pd.read_csv(tmp_path / "cqm" / "claims.csv", keep_default_na=False).to_numpy().tolist() == [
        ["'=It wins.", "Abstract", *trial, *trial, "", "", ""]
    ]


@pytest.mark.parametrize(
    ("protocol", "asked", "mapping"),
    [("published", "auto", "published"), ("strict", "auto", "monotone"), ("published", "free", "free")],
)
def test_the_mapping_follows_the_protocol(protocol, asked, mapping):
    assert Study("cqm", source="demo", protocol=protocol, mapping=asked).mapping == mapping


@pytest.mark.parametrize(
    ("evidence", "shown"),
    [
        (Evidence("", "It leads by 2%.", [True], cases=4), "It leads by 2%. **Open: needs the images.**"),
        (Evidence("", "Level.", [None, None, True]), "Level. **Open: too close to call.**"),
        (Evidence("", "Level.", [], open_because="no rival"), "Level. **Open: no rival.**"),
    ],
)
def test_a_page_gives_the_figure_first_and_says_why_a_claim_is_open(evidence, shown, tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "archive_available", lambda *_: True)
    study = Study("mine", source="real", out=tmp_path)
    study.judge("It wins.", where="Abstract", basis="", own=evidence)
    study.finish()
    assert in_short(read_record(study.folder)["claims"]).endswith(shown)
