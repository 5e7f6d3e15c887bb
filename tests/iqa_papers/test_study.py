import json
import warnings

import pandas as pd
import pytest

from iqa_bench import datasets
from iqa_bench.report import Study
from iqa_core.support.errors import IqaError, IqaWarning, note
from iqa_papers.scorecard import Scorecard


def test_only_our_notes_on_a_benchmark_become_findings(tmp_path, monkeypatch):
    def load(name):
        note("Some images disagree")
        note("Some images disagree")
        warnings.warn("Workbook has no default style", UserWarning, stacklevel=1)
        return datasets.Benchmark(name, name, pd.DataFrame({"image": ["a"]}), True, {})

    monkeypatch.setattr(datasets, "archive_available", lambda *_: True)
    monkeypatch.setattr(datasets, "load", load)
    study = Study("cqm", source="real", out=tmp_path)
    study.scorecard = Scorecard("cqm", active=False)
    with pytest.warns(UserWarning) as shown:
        study.benchmarks(["csiq"])
    study.finish()
    assert [str(warning.message) for warning in shown] == ["Workbook has no default style"]
    assert json.loads((study.folder / "run.json").read_text())["findings"] == ["Some images disagree"]


def test_user_data_is_a_table_less_its_rows_with_no_opinion_or_a_known_name(tmp_path):
    (table := tmp_path / "scores.csv").write_text("image,mos,PSNR\na,1,20\nb,,25\nc,3,30\nd,4,35\n")
    with pytest.warns(IqaWarning, match="1 rows with no opinion score"):
        study = Study("cqm", source="user", out=tmp_path, user_data=table)
    assert list(study.benchmarks([])["user"].table["psnr"]) == [20, 30, 35]
    with pytest.raises(IqaError, match="Did you mean 'tid2013'"):
        Study("cqm", source="user", user_data="tdi2013")
