"""Rows that summarise a table are left out, and images that are only named like them are not."""

import numpy as np
import pandas as pd
import pytest
from commands import simulated_scores
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.files.text_table import read_cells
from iqa_core import IqaWarning

TABLE = simulated_scores(4, 6)
SCORES = ["mos", "ssim", "gmsd"]
BARE = TABLE[["image", *SCORES]].assign(image=[f"i{row}" for row in range(24)])


def summary(part, statistic="mean", digits=3, **labels):
    return pd.DataFrame([labels | part[SCORES].agg(statistic).round(digits).to_dict()])


def by_group(make):
    return pd.concat(frame for name, part in TABLE.groupby("reference") for frame in make(name, part))


TABLES = {
    "mean and SD": pd.concat([TABLE, summary(TABLE, image="Mean"), summary(TABLE, "std", image="Std. Dev.")]),
    "on top": pd.concat([summary(BARE, image="Overall", digits=2), BARE]),
    "describe": pd.concat([BARE, BARE.describe().reset_index(names="image")]),
    "in another column": pd.concat([TABLE, summary(TABLE, reference="Grand Total")]),
    "without a label": pd.concat([TABLE, summary(TABLE)]),
    "in another language": pd.concat([TABLE, summary(TABLE, image="Mittelwert")]),
    "out of date": pd.concat([TABLE[["image", *SCORES]], summary(TABLE[:9], image="Average")]),
    "below a mean": pd.concat([BARE, summary(BARE, image="mean"), summary(BARE, "sem", image="95% CI")]),
    "with no numbers": pd.concat([BARE, pd.DataFrame([["Mean ± SD", *["3 ± 1"] * 3]], columns=BARE.columns)]),
    "no images": pd.concat([TABLE, summary(TABLE, reference="mean")])[["reference", *SCORES]],
    "numbered images": pd.concat([BARE.assign(image=range(24)), summary(BARE, "max", 4, image="max")]),
    "after each group": by_group(
        lambda name, part: [part, summary(part, image="Average", reference=name, distortion="both")]
    ),
    "before each group": by_group(lambda name, part: [summary(part, image=f"{name} mean"), part])[
        BARE.columns
    ],
    "named like images": by_group(lambda name, part: [part, summary(part, image=f"{name}_mean")])[
        BARE.columns
    ].assign(image=lambda table: table["image"].str.removesuffix(".png")),
    "groups at the end": pd.concat(
        [
            TABLE,
            *(summary(p, image="avg", reference="any", distortion=d) for d, p in TABLE.groupby("distortion")),
        ]
    ),
}


def read(path, table, **options):
    table.to_csv(path, **{"index": False} | options)
    return [float(cell.replace(",", ".")) for cell in read_cells(path)["mos"]]


@pytest.mark.parametrize("options", [{}, {"index": True}, {"sep": ";", "decimal": ","}])
@pytest.mark.parametrize("kind", TABLES)
def test_summaries_are_left_out(tmp_path, kind, options):
    with pytest.warns(IqaWarning, match="summarise others were left out"):
        assert read(tmp_path / "t.csv", TABLES[kind], **options) == list(TABLE["mos"])


def test_labels_in_the_row_count(tmp_path):
    table = pd.concat([TABLE, TABLE.describe(include="all"), TABLE.agg(["max"])])
    with pytest.warns(IqaWarning, match="left out"):
        assert read(tmp_path / "t.csv", table, index=True) == list(TABLE["mos"])
        assert list(read_cells(tmp_path / "t.csv")) == list(TABLE)


@pytest.mark.parametrize("name", ["mean", "max", "Total", "count", "sd", "mean_shift_3"])
@pytest.mark.parametrize("row", [0, 23])
@pytest.mark.parametrize("table", [TABLE, BARE], ids=["labelled", "bare"])
def test_an_image_may_be_named_like_a_summary(tmp_path, table, row, name):
    with pytest.warns(IqaWarning, match="were kept"):
        found = read(tmp_path / "t.csv", table.assign(image=table["image"].mask(table.index == row, name)))
    assert found == list(TABLE["mos"])


@pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")
@pytest.mark.parametrize("form", ["ref{0}_{1}_{2}", "{1}-{0}-{2}", "ref{0}_{2}_{1}"])
@pytest.mark.parametrize("seed", [14, 15])
def test_the_outputs_of_a_median_filter_are_images(tmp_path, form, seed):
    random = np.random.default_rng(seed)
    names = [form.format(r, kind, n) for kind in ("blur", "noise", "median") for r in range(8) for n in "123"]
    quality = random.uniform(1, 5, len(names))
    table = pd.DataFrame({"image": names, "mos": quality.round(1), "ssim": (0.75 + quality / 22).round(2)})
    assert read(tmp_path / "t.csv", table) == list(table["mos"])


@pytest.mark.filterwarnings("error")
def test_a_file_name_or_a_distortion_is_no_label(tmp_path):
    table = pd.concat(
        [TABLE, summary(TABLE, "max", 4, image="max.png", reference="mean", distortion="median")]
    )
    assert len(read(tmp_path / "t.csv", table)) == 25


@pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")
@given(
    st.integers(0, 99), st.integers(2, 9), st.sampled_from(["mean", "median", "std", "min", "sum", "count"])
)
def test_any_statistic_at_any_place(tmp_path_factory, seed, digits, statistic):
    table = simulated_scores(2, 10, seed)[BARE.columns].assign(image=BARE["image"])
    rows = [table[: seed % 21], summary(table, statistic, digits, image=statistic), table[seed % 21 :]]
    assert read(tmp_path_factory.getbasetemp() / "t.csv", pd.concat(rows)) == list(table["mos"])
