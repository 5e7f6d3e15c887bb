"""All opinion scores here are simulated, but for the test on real data."""

from dataclasses import replace

import notebook_cells
import numpy as np
import pandas as pd
import pytest
from okarma_runs import quickly, run_on, run_twice_on, verdicts_of

import iqa_core
from iqa_bench.datasets import Benchmark, distortions
from iqa_bench.report.claims import UNTESTED
from iqa_papers import cqm

MEMBERS = ["MS-SSIM", "VIF", "R-SVD"]


def simulated(key, columns=(*cqm.METRICS, "fsimc")):
    """Opinion is exactly Eq. 5."""
    table = pd.DataFrame(np.random.default_rng(0).uniform(0.4, 1, (60, 5)), columns=[*cqm.METRICS, "fsimc"])
    table["subjective"] = table.ms_ssim_mux**7 * table.vif**0.3 * table.r_svd**-0.15
    table = table.assign(reference=np.arange(60) % 10, ms_ssim=table.ms_ssim_mux)
    table = table.assign(ssim=table.subjective, cqm=table.subjective)
    name = cqm.CATALOGUE[key].name
    return Benchmark(key, name, table, True, dict.fromkeys(columns, "pixels"))


DATA = {key: simulated(key) for key in ("toyama", "csiq", "live", "tid2008")}
DATA["wiq"] = simulated("wiq", ["ssim", "ms_ssim", "vif"])
DATA["live_video"] = simulated("live_video", [*cqm.METRICS, "cqm"])


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    return run_twice_on(DATA, "cqm", tmp_path_factory.mktemp("run"), as_default=True, folds=2)


def test_the_real_run_matches_the_print_and_shows_each_cause(real_data, tmp_path):
    with quickly():
        run = notebook_cells.run("cqm", tmp_path, source="real")
    cells = run["read"]("cells").set_index(["metric", "dataset"]).sort_index()
    assert (cells.loc["VIF", "status"][["Toyama", "CSIQ", "IRCCyN/IVC", "WIQ", "TID2008"]] == "match").all()
    for cell in [("MS-SSIM", "TID2008"), ("MS-SSIM", "A57"), ("CQM", "IRCCyN/IVC")]:
        assert cells.at[cell, "status"] == "match" and "inferred" in cells.at[cell, "reason"]
    assert "erratum C2" in cells.at[("VIF", "LIVE Image"), "reason"]
    assert "erratum C1" in cells.at[("SSIM", "A57"), "reason"]
    assert run["raw_pcc"].at["IVC", "CQM"] == pytest.approx(0.8943, abs=5e-5)
    assert verdicts_of(run) == [[UNTESTED] * 2, [UNTESTED] * 2, ["holds"] * 2]


def test_with_the_images_the_claims_are_judged_and_only_absent_databases_wait(default):
    read = default["read"]
    waiting = read("cells").query("status == 'needs-data'")
    assert set(waiting["dataset"]) == {"WIQ", "A57", "IRCCyN/IVC", "LIVE Wireless"}
    assert read("table_1")["CQM"].tolist() == [1] * 5
    assert read("table_1_members").iloc[:, -1].tolist() == ["SSIM; MS-SSIM"]
    assert verdicts_of(default) == [["holds", "holds"], ["holds", UNTESTED], ["holds", "holds"]]


def test_the_printed_reading_counts_as_the_papers_table_does(default):
    claims = default["read"]("claims")
    assert claims["printed_verdict"].tolist() == ["holds"] * 3
    assert "8 of the 9" in claims["printed_found"][0]  # On LIVE it is third.
    assert "+0.076 over MS-SSIM" in claims["printed_found"][2]  # 0.8600 less 0.7843


def test_the_tuning_by_hand_finds_planted_exponents(default):
    np.testing.assert_allclose(default["by_hand"].exponents_, [4, 1, -0.5], atol=0.01)
    np.testing.assert_allclose(default["worked"]["CQM"], default["worked"]["printed CQM"])


def test_the_logistic_helps_a_bent_scale_and_not_a_straight_one(default):
    rows = default["complete"]["CSIQ"]
    gain = default["logistic_gain"](rows.assign(subjective=rows["MS-SSIM"] ** 7, CQM=rows["MS-SSIM"] ** 7))
    assert gain["MS-SSIM"] > 0.05 and gain["CQM"] == pytest.approx(0, abs=1e-6)


def test_every_cell_can_be_run_again(default):
    assert default["files"][::2] == default["files"][1::2] and "run.json" in default["files"][-1]


def test_other_members_and_exponents_reach_our_tables_and_not_the_printed_model(default, tmp_path):
    edit = ('7, "VIF": 0.3, "R-SVD": -0.15', '3, "VIF": 0.3, "FSIMc": 5')
    edited = run_on(DATA, "cqm", tmp_path, as_default=True, folds=2, edit=edit)
    rows = DATA["csiq"].table
    expected = (rows.ms_ssim_mux**3 * rows.vif**0.3 * rows.fsimc**5).corr(rows.subjective)
    table_1 = edited["read"]("table_1").set_index("database")["CQM"]
    assert table_1[["CSIQ", "LIVE Video"]].tolist() == pytest.approx([expected, 1], abs=5e-5)
    for name in ("lead", "logistic_gain", "exponents", "exponents_without_r_svd", "tid2008"):
        assert not edited["read"](name).equals(default["read"](name)), name
    assert not np.allclose(edited["per_frame"], default["per_frame"])
    assert edited["read"]("printed_model").equals(default["read"]("printed_model"))
    assert edited["read"]("cells")["reproduced"].equals(default["read"]("cells")["reproduced"])
    assert verdicts_of(edited) == [[UNTESTED] * 2] * 3


def test_any_regressor_can_stand_for_the_tuning_on_a_small_table_under_strict(tmp_path):
    rows = DATA["csiq"].table[:30].assign(reference=np.arange(30) % 3)
    rows[["reference", "subjective", *cqm.METRICS]].to_csv(tmp_path / "class.csv", index=False)
    edit = ("estimator = TunedProduct(start=EXPONENTS)", "estimator = fusions.LeastSquaresFusion()")
    options = {"source": "user", "user_data": str(tmp_path / "class.csv"), "protocol": "strict", "seed": 3}
    run = run_on({}, "cqm", tmp_path / "out", edit=edit, **options)
    refits = run["read"]("exponents")
    assert list(refits) == ["database", "fixed exponents", "refit, held out"]
    assert refits["fixed exponents"].item() == 1 and 0.5 < refits["refit, held out"].item() < 0.99
    assert verdicts_of(run) == [[UNTESTED] * 2] * 3


def test_a_table_without_the_members_runs_through(tmp_path):
    DATA["csiq"].table[["subjective", "ssim_full"]].to_csv(tmp_path / "mine.csv", index=False)
    run = run_on({}, "cqm", tmp_path / "out", source="user", user_data=str(tmp_path / "mine.csv"))
    assert list(run["read"]("table_1_members")) == ["database", "SSIM"]


@pytest.mark.parametrize(
    ("truth", "photographs", "expected"), [("CQM", 10, True), ("SSIM", 10, False), ("CQM", 3, None)]
)
def test_first_place_can_be_shown_or_refuted_but_not_on_three_photographs(
    default, truth, photographs, expected
):
    rows = default["all_five"]["CSIQ"]
    rows = rows.assign(subjective=rows[truth], photograph=rows.index % photographs)
    assert default["within"](1, *default["possible_places"](rows)) is expected


@pytest.mark.parametrize(("exponent", "expected"), [(2, True), (0, False)])
def test_a_product_beats_a_member_with_a_power_only_if_the_other_matters(default, exponent, expected):
    rows, noise = default["all_five"]["CSIQ"], np.random.default_rng(1).normal(0, 0.02, 60)
    rows = rows.assign(subjective=rows["MS-SSIM"] ** 7 * rows["VIF"] ** exponent + noise)
    leads = default["product_against_members"](rows, ["MS-SSIM", "VIF"])
    assert (leads.at["MS-SSIM", "low"] > 0) == expected


def test_the_papers_form_is_taken_even_if_another_fits_better():
    benchmark = simulated("ivc", [*cqm.METRICS, "ssim"])
    table = cqm.tidy({"ivc": benchmark}, MEMBERS)
    assert table["SSIM"].equals(benchmark.table["ssim_full"])
    np.testing.assert_allclose(table["printed CQM"], table["subjective"])


def test_a_video_has_the_mean_of_its_frames_cqm_and_not_the_product_of_means(tmp_path):
    frames = [picture[..., 1] for picture in list(distortions.photographs().values())[:2]]
    coded = [distortions.jpeg(frame, 10) for frame in frames]
    paths = tmp_path / "r.y4m", tmp_path / "d.y4m"
    for path, clip in zip(paths, (frames, coded), strict=True):
        header = b"YUV4MPEG2 W%d H%d F25:1 Cmono\n" % clip[0].shape[::-1]
        path.write_bytes(header + b"".join(b"FRAME\n" + frame.tobytes() for frame in clip))
    table = pd.DataFrame({"reference": ["r"], "image": ["d.y4m"], "subjective": [70.0]})
    video = replace(DATA["csiq"], id="user", table=table, sources={}, files={("r", "d.y4m"): paths})
    (row,) = cqm.tidy({"user": video.with_scores([*cqm.METRICS, "cqm"])}, MEMBERS).to_dict("records")
    expected = np.mean([iqa_core.score(*pair, ["cqm"])["cqm"] for pair in zip(frames, coded, strict=True)])
    assert row["video"] and row["printed CQM"] == pytest.approx(expected)
