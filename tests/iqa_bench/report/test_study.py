import json
import warnings

import pandas as pd
import pytest

from iqa_bench import datasets
from iqa_bench.report import Study
from iqa_core.support.errors import IqaError, IqaWarning, note


def test_only_our_notes_on_a_benchmark_become_findings(tmp_path, monkeypatch):
    def load(name):
        note("Some images disagree")
        note("Some images disagree")
        warnings.warn("Workbook has no default style", UserWarning, stacklevel=1)
        return datasets.Benchmark(name, name, pd.DataFrame({"image": ["a"]}), True, {})

    monkeypatch.setattr(datasets, "archive_available", lambda *_: True)
    monkeypatch.setattr(datasets, "load", load)
    study = Study("cqm", source="real", out=tmp_path)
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


def run_with(out, *tables, finish=True):
    study = Study("mine", source="demo", out=out)
    for name in tables:
        study.table(name, pd.DataFrame({"x": [0.5]}), "A table.", show=False)
    if finish:
        study.finish()
    return study


def csv_files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.csv"))


def test_two_runs_are_never_mixed_and_the_last_finished_one_stays_whole(tmp_path):
    folder = run_with(tmp_path, "a", "b").folder
    (folder / "own.csv").write_text("mine")
    run_with(tmp_path, "b", "c", finish=False)
    run_with(tmp_path, "d", finish=False)
    assert csv_files(folder) == ["d.csv", "last-run/a.csv", "last-run/b.csv", "own.csv"]
    assert list(json.loads((folder / "last-run" / "run.json").read_text())["tables"]) == ["a", "b"]
    run_with(tmp_path, "e")
    assert csv_files(folder) == ["e.csv", "own.csv"] and not (folder / "last-run").exists()


def test_a_users_file_of_a_tables_name_is_not_replaced(tmp_path):
    folder = run_with(tmp_path, "a").folder
    (folder / "b.tex").write_text("mine")
    with pytest.raises(IqaError, match=r"would replace b\.tex"):
        run_with(tmp_path, "b")
    assert (folder / "b.tex").read_text() == "mine" and (folder / "run.json").is_file()


def test_a_cell_that_is_run_again_after_the_last_replaces_its_finding(tmp_path):
    study = run_with(tmp_path)
    for text in ("It leads by 1.", "It leads by 2."):
        study.finding(text, "lead")
        study.finding("It ran.")
    findings = json.loads((study.folder / "run.json").read_text())["findings"]
    assert findings == ["(Simulated scores.) It leads by 2.", "(Simulated scores.) It ran."]


def test_a_study_named_after_a_paper_still_has_its_scorecard(tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "archive_available", lambda *_: True)
    study = Study("cqm", source="real", out=tmp_path)
    study.scorecard.record(1, "Toyama", "CQM", "PCC_raw", 0.8937, "pixels")
    study.scorecard.needs_data("Not tried.")
    study.finish()
    assert pd.read_csv(study.folder / "cells.csv")["status"].value_counts()["match"] == 1


def test_only_simulated_opinions_are_stamped_and_none_joins_real_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(datasets, "archive_available", lambda *_: True)
    datasets.simulate_ratings(tmp_path, 3)
    assert Study("mine", source="user", user_data=tmp_path).simulated
    assert not Study("mine", source="demo", opinions=False).simulated
    with pytest.raises(IqaError, match="never mixed"):
        Study("mine", source="real", user_data=tmp_path)
