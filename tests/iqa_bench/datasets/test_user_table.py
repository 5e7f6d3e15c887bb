"""The score tables that users bring, and the right outcome for each."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from commands import simulated_scores
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.datasets import load_table
from iqa_bench.files import raw_rows
from iqa_bench.files.numerals import numbers
from iqa_core import IqaError, IqaWarning

TABLE = simulated_scores()
CLEAN = TABLE.to_csv(index=False)
HEADER, BODY = CLEAN.split("\n", 1)

FORMS = {
    "semicolons and decimal commas": TABLE.to_csv(index=False, sep=";", decimal=",").encode(),
    "quoted decimal commas": TABLE.to_csv(index=False, decimal=",").encode(),
    "tabs": TABLE.to_csv(index=False, sep="\t").encode(),
    "aligned with spaces": TABLE.to_string(index=False).encode(),
    "declared delimiter": ("sep=|\n" + TABLE.to_csv(index=False, sep="|")).encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "Windows line ends": CLEAN.replace("\n", "\r\n").encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "title": f"My study, 2026\n\n{CLEAN}".encode(),
    "empty rows": CLEAN.replace("\n", "\n,,,,,\n\n").encode(),
    "trailing delimiters": f"{HEADER}\n{BODY.replace(chr(10), ',' + chr(10))}".encode(),
    "capitals": f"{HEADER.upper()}\n{BODY}".encode(),
    "padding": CLEAN.replace(",", " , ").encode(),
    "row numbers": TABLE.to_csv().encode(),
    "header repeated": CLEAN.replace("\ncafé_30", f"\n{HEADER}\ncafé_30").encode(),
    "units": f"{HEADER}\n,,,(1-5),[-],dB\n{BODY}".encode(),
    "code fence": f"```csv\n{CLEAN}```\n".encode(),
    "one stray byte": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "separate accents": CLEAN.replace("é", "e\u0301").encode(),
    "labels spelt otherwise": CLEAN.replace("noise", "Noise.", 1).replace("blur", "ｂｌｕｒ", 1).encode(),
    "JSON": TABLE.to_json(orient="records", indent=1).encode(),
    "JSON lines": TABLE.to_json(orient="records", lines=True).encode(),
    "names in an unnamed index": TABLE.set_index("image").rename_axis(None).to_csv().encode(),
    "other usual names": f"dist_path,src,type,MOS score,ssim,gmsd\n{BODY}".encode(),
    "a pair list's names": f"pred,gt,type,mos,ssim,gmsd\n{BODY}".encode(),
    "summary row": f"{CLEAN}Mean,,,3.0,0.8,0.3\n".encode(),
}


def load(tmp_path, content, **options):
    path = tmp_path / "scores.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_table(path, **options)


def column(*cells, delimiter=","):
    frame = pd.DataFrame({"x": cells}, index=range(2, 2 + len(cells)))
    frame.attrs["delimiter"] = delimiter
    return list(numbers(frame, "x"))


def test_the_clean_file(tmp_path):
    data = load(tmp_path, CLEAN)
    assert data.metrics == ["ssim", "gmsd"]
    assert data.table.drop(columns="level").to_dict("list") == TABLE.rename(
        columns={"mos": "subjective"}
    ).to_dict("list")


@pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_table(tmp_path, form):
    pd.testing.assert_frame_equal(load(tmp_path, FORMS[form]).table, load(tmp_path, CLEAN).table)


def test_a_workbook_with_a_cover_sheet_and_an_offset_table(tmp_path):
    with pd.ExcelWriter(tmp_path / "scores.xlsx") as workbook:
        pd.DataFrame({"about": ["my study"]}).to_excel(workbook, sheet_name="cover")
        TABLE.to_excel(workbook, sheet_name="scores", index=False, startrow=3, startcol=2)
    with pytest.warns(IqaWarning, match="'scores', was read"):
        pd.testing.assert_frame_equal(load_table(tmp_path / "scores.xlsx").table, load(tmp_path, CLEAN).table)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("mos,ssim\n1,0.5\n\n2,failed\n3,0.7\n", r"row 4, column 'ssim': 'failed' is not a number"),
        ("mos,SSIM\n1,error\n2,error\n3,0.7\n", r"row 2, column 'SSIM'"),
        ("mos,mine,other\n1,x,1\n2,x,2\n3,0.7,3\n", r"row 2, column 'mine'"),
        ("Title\nmos,ssim,SSIM\n1,2,3\n", "row 2: columns 2 and 3 are both named 'SSIM'"),
        ("mos,ms_ssim,MS-SSIM\n1,2,3\n", "name the same metric"),
        ("mos,ssim\n1,0.5\n2,0,6\n3,0.7\n", "row 3 has 3 cells under 2 names"),
        ('mos,ssim,image\n1,0.5,"a\n2,0.6,b\n3,0.7,c\n', "row 2: a quotation mark"),
        ("mos,dmos,ssim\n1,2,3\n", "has several, mos and dmos.*--subjective"),
        ("rating,ssim\n1,2\n", "only rating and ssim.*--subjective"),
        ("1,2\n3,4\n", "no header"),
        ("5.5 a.bmp\n4.1 b.bmp\n", "no header"),
        ("a.png,original,5\nb.png,blur,4\n", "no header"),
        ('{"mos": {"0": 1}}', "is JSON.*nested"),
        ("[[1, 2], [3, 4]]", "is JSON.*bare lists"),
        ('[{"mos": 1', "is JSON"),
        ("mos,mine\n1,2\n2,2\n", r"no column of metric scores.*mine \(constant\)"),
        ("mos,ssim\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a table"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
    ],
)
def test_a_fault_is_located(tmp_path, content, message):
    with pytest.raises(IqaError, match=message) as caught:
        load(tmp_path, content)
    assert "scores" in str(caught.value)


@pytest.mark.parametrize(
    "name",
    [
        "CI95",
        "95% CI",
        "ci_low",
        "std_mos",
        "MOS_std",
        "mosStd",
        "SD",
        "mos_z",
        "raw MOS",
        "image_id",
        "ImageID",
        "n_votes",
        "rater 3",
        "width",
        "#",
    ],
)
def test_bookkeeping_is_passed_over_with_a_note(tmp_path, name):
    text = TABLE.assign(**{name: range(60), "rate": 60, "remark": "fine"}).to_csv()
    with pytest.warns(IqaWarning, match=rf"not taken as metrics: {name}, rate \(constant\) and remark"):
        assert load(tmp_path, text).metrics == ["ssim", "gmsd"]
    assert load(tmp_path, text, columns=[name]).metrics == [name]


@pytest.mark.parametrize(
    "name", ["mos_pred", "predictedMOS", "DMOS (vif)", "pred", "dist", "quality index", "mosaic"]
)
def test_a_prediction_is_a_metric(tmp_path, name):
    assert load(tmp_path, TABLE.assign(**{name: TABLE["mos"] ** 2}).to_csv()).metrics == [
        "ssim",
        "gmsd",
        name,
    ]


def test_labels_that_are_also_column_names_do_not_make_a_header(tmp_path):
    text = TABLE[["mos", "ssim"]].assign(kind="original", split="test").to_csv(index=False)
    with pytest.warns(IqaWarning, match="not taken as metrics: kind and split"):
        data = load(tmp_path, text)
    assert list(data.table["ssim"]) == list(TABLE["ssim"])


def test_columns_can_be_named(tmp_path):
    text = f"clip,photo,type,rating,ssim,gmsd\n{BODY}"
    named = load(tmp_path, text, image_column="Clip", reference_column="photo", subjective="rating")
    pd.testing.assert_frame_equal(named.table, load(tmp_path, CLEAN).table)
    with pytest.raises(IqaError, match="Did you mean 'photo'"):
        load(tmp_path, text, reference_column="foto")
    with pytest.raises(IqaError, match="not a workbook"):
        load(tmp_path, CLEAN, sheet="scores")


def test_a_sheet_is_not_chosen_by_its_size(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "scores.xlsx") as workbook:
        TABLE[["image", "mos", "ssim"]].to_excel(workbook, sheet_name="Results", index=False)
        TABLE[["image", "mos"]].assign(a=range(60), b=2, c=3).to_excel(
            workbook, sheet_name="votes", index=False
        )
    with pytest.raises(IqaError, match=r"Results and votes.*--sheet"):
        load_table(path)
    with pytest.raises(IqaError, match="Did you mean 'votes'"):
        load_table(path, sheet="vote")
    assert list(load_table(path, sheet="results").table["ssim"]) == list(TABLE["ssim"])
    with pytest.warns(IqaWarning):
        assert load_table(path, columns=["ssim"]).metrics == ["ssim"]
        assert load_table(path, path, sheet=["results", "votes"]).metrics == ["ssim"]


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
@pytest.mark.parametrize("index", [["reference", "distortion", "image"], ["reference", "image"], ["image"]])
@pytest.mark.parametrize(
    "header",
    [
        None,
        {"mos": ("subjective", "mos"), "ssim": ("metrics", "ssim"), "gmsd": ("metrics", "gmsd")},
        {"mos": ("MOS", "mean"), "ssim": ("ssim", ""), "gmsd": ("gmsd", "")},
    ],
)
def test_a_multiindex_gives_the_flat_table(tmp_path, suffix, index, header):
    flat = TABLE.sort_values(index)[[*index, "mos", "ssim", "gmsd"]]
    nested, path = flat.set_index(index), tmp_path / f"nested{suffix}"
    if header:
        nested.columns = pd.MultiIndex.from_tuples(header.values())
    nested.to_excel(path) if suffix == ".xlsx" else nested.to_csv(path)
    pd.testing.assert_frame_equal(load_table(path).table, load(tmp_path, flat.to_csv(index=False)).table)


def test_a_merged_title_is_no_header(tmp_path):
    with pd.ExcelWriter(tmp_path / "scores.xlsx") as workbook:
        TABLE.to_excel(workbook, index=False, startrow=2)
        workbook.sheets["Sheet1"]["A1"] = "MOS"
        workbook.sheets["Sheet1"].merge_cells("A1:F2")
    pd.testing.assert_frame_equal(load_table(tmp_path / "scores.xlsx").table, load(tmp_path, CLEAN).table)


def test_an_assumed_direction_is_noted(tmp_path):
    with pytest.warns(IqaWarning, match="higher is assumed"):
        assert load(tmp_path, f"image,reference,type,dmos,a,b\n{BODY}").higher_is_better
    with pytest.warns(IqaWarning, match="assumed"):  # One of the two runs against its name.
        load(tmp_path, TABLE.assign(ssim=1 - TABLE["ssim"]).to_csv())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "sign"), [("dmos", 1), ("mos", -1)])
def test_the_direction_is_not_taken_from_the_name(tmp_path, name, sign):
    text = TABLE.assign(mos=sign * TABLE["mos"]).rename(columns={"mos": name}).to_csv()
    assert load(tmp_path, text).higher_is_better == (sign > 0)
    with pytest.warns(IqaWarning, match="seems reversed"):
        assert load(tmp_path, text, higher_is_better=sign < 0).higher_is_better == (sign < 0)


def test_spellings_of_numbers():
    assert column("−1.5", "+2", ".5", "1E-3", "50%", "1 234.5", "Inf", "-∞") == [
        -1.5,
        2,
        0.5,
        0.001,
        0.5,
        1234.5,
        np.inf,
        -np.inf,
    ]
    assert np.isnan(column("", "NaN", "#N/A", "-")).all()
    assert column("１．６９９", "2.5") == [1.699, 2.5]
    assert column("1,234", "2,345.5") == [1234, 2345.5]
    assert column("1,234", "2,5") == column("1,234", "2,500", delimiter=";") == [1.234, 2.5]


@pytest.mark.parametrize("cells", [("1,234", "2,345"), ("1.234", "2,5"), ("1,234", "2.5")])
def test_an_ambiguous_number_is_not_guessed(cells):
    with pytest.raises(IqaError, match=r"row 2.*could be"):
        column(*cells)


@given(st.lists(st.floats(allow_nan=False), min_size=1), st.sampled_from(".,"))
def test_any_float_reads_back_exactly(values, mark):
    assert column(*(repr(value).replace(".", mark) for value in values), delimiter=";") == values


def test_tables_past_the_limits_are_refused(tmp_path):
    for content, limit in (
        (b"1" * (raw_rows.MAX_BYTES + 1), "50 MB"),
        (b"1,2\n" * (raw_rows.MAX_ROWS + 1), "500,000 rows"),
        (b"1," * 2001, "2,000 columns"),
        ((b"1," * 100 + b"\n") * 50_001, "5,000,000 cells"),
    ):
        with pytest.raises(IqaError, match=limit):
            load(tmp_path, content)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as workbook:
        workbook.writestr("xl/sharedStrings.xml", b" " * (raw_rows.MAX_BYTES + 1))
    with pytest.raises(IqaError, match="unpacked"):
        load_table(tmp_path / "packed.xlsx")
