"""From native files to a paper's table."""

import numpy as np
import pandas as pd
import pytest

from iqa_core.datasets import distortions, load
from iqa_core.fusions.loading import shipped_model
from iqa_core.report.tables import Table
from iqa_core.stats import evaluate
from iqa_core.support.errors import IqaWarning

FUSED = ["vsi", "fsim", "fsimc", "gsm", "ifc", "iw_ssim", "mad", "ms_ssim"]
FUSED += ["nqm", "psnr", "rfsim", "sr_sim", "ssim", "vif", "ifs", "sff"]


def test_a_small_tid2013_fills_a_table_with_a_printed_model_that_uses_ifs(real_data, put, tmp_path):
    picture = distortions.photographs()["motorcycle"]
    put("tid2013/reference_images/I01.BMP", picture)
    lines = []
    for level in range(1, 5):
        put(f"tid2013/distorted_images/i01_01_{level}.bmp", distortions.noise(picture, 2.0 * level**2))
        put(f"tid2013/distorted_images/i01_08_{level}.bmp", distortions.blur(picture, 0.6 * level))
        lines += [f"{7 - level} i01_01_{level}.bmp", f"{6.5 - level} i01_08_{level}.bmp"]
    put("tid2013/mos_with_names.txt", "\r\n".join(lines))

    with pytest.warns(IqaWarning, match="disagree"):  # These opinion scores are made up.
        data = load("tid2013", subset=True).with_scores(FUSED)
    assert data.sources == dict.fromkeys(FUSED, "pixels")

    model = shipped_model("rsim1_k2")
    assert "ifs" in model.metrics
    scores = data.table[FUSED].assign(rsim1_k2=model.predict(data.table))
    for _, levels in scores["rsim1_k2"].groupby(data.table["distortion"]):
        assert (np.diff(levels) * (1 if model.higher_is_better else -1) < 0).all()

    indices = pd.DataFrame(
        {name: evaluate(scores[name], data.table["subjective"])._asdict() for name in scores}
    )
    Table(indices, "Eight simulated scores").write(tmp_path / "table")
    written = pd.read_csv(tmp_path / "table.csv", index_col=0)
    assert list(written.columns) == [*FUSED, "rsim1_k2"] and np.isfinite(written).all(axis=None)
    assert written.loc["srcc", "rsim1_k2"] > 0.8
