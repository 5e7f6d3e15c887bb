import shutil

import pytest
from click.testing import CliRunner

from iqa_bench.datasets import catalogue
from iqa_core.support.paths import DATA
from iqa_papers.scorecard import Scorecard
from tools.steps import steps


@pytest.mark.parametrize(("given_a_host", "sets"), [((), 6), (("wiq",), 7)])
def test_make_ends_by_counting_the_cells_that_a_download_would_add(tmp_path, monkeypatch, given_a_host, sets):
    monkeypatch.setattr(catalogue, "FETCHABLE", catalogue.FETCHABLE + given_a_host)
    card = Scorecard("cqm")
    for name in ("WIQ", "LIVE Video", "LIVE Wireless"):
        card.needs_data(f"Needs {name}.", dataset=name)
    card.needs_data("No images.")
    card.undefined("No definition.", metric="R-SVD")
    card.record(1, "Toyama", "CQM", "PCC_raw", 0.8937, "archive")
    card.record(1, "CSIQ", "CQM", "PCC_raw", 0.9, "archive")
    card.estimated("A member is estimated.", dataset="CSIQ", metric="CQM")
    (tmp_path / "cqm").mkdir()
    shutil.copy(DATA.parent / "figures" / "cqm" / "run.json", tmp_path / "cqm")
    card.finished().to_csv(tmp_path / "cqm" / "cells.csv", index=False)
    said = CliRunner().invoke(steps, ["closing-words", str(tmp_path)]).output
    # Four metrics are defined, and two cells are filled.
    assert f"would add {sets * 4 - 2} cells, and compute 1 cells that are now estimated" in said
