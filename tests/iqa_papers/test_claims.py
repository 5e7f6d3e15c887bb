import pandas as pd
import pytest

from iqa_core.report import Study
from iqa_papers.claims import UNTESTED, verdict


@pytest.mark.parametrize(
    ("outcomes", "expected"),
    [([True, True], "holds"), ([True, False], "holds in part"), ([False], "does not hold"), ([], UNTESTED)],
)
def test_the_verdict_follows_from_the_cases(outcomes, expected):
    assert verdict(pd.Series(outcomes)) == expected


def test_simulated_scores_test_no_claim(tmp_path):
    study = Study("cqm", source="demo", out=tmp_path)
    study.claim("=It wins.", where="Abstract", test="Its PCC is highest.", found="0.9", outcomes=[True])
    study.finish()
    assert pd.read_csv(tmp_path / "cqm" / "claims.csv").to_numpy().tolist() == [
        ["'=It wins.", "Abstract", "Its PCC is highest.", "(Simulated scores.) 0.9", UNTESTED]
    ]


@pytest.mark.parametrize(
    ("protocol", "asked", "mapping"),
    [("published", "auto", "published"), ("strict", "auto", "monotone"), ("published", "free", "free")],
)
def test_the_mapping_follows_the_protocol(protocol, asked, mapping):
    assert Study("cqm", source="demo", protocol=protocol, mapping=asked).mapping == mapping
