"""The score tables that users bring, and the right outcome for each."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from commands import simulated_scores
from hypothesis import given
from hypothesis import strategies as st

from iqa_core import IqaError, IqaWarning
from iqa_core.datasets import load_table
from iqa_core.files import raw_rows
from iqa_core.files.numerals import numbers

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
        ("mos,dmos,ssim\n1,2,3\n", "has several, mos, dmos.*--subjective"),
        ("rating,ssim\n1,2\n", "only rating, ssim.*--subjective"),
        ("1,2\n3,4\n", "no header"),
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


def test_columns_that_are_no_metrics_are_named(tmp_path):
    with pytest.warns(IqaWarning, match="not taken as metrics: mos_std, remark"):
        assert load(tmp_path, TABLE.assign(mos_std=0.2, remark="fine").to_csv()).metrics == ["ssim", "gmsd"]


@pytest.mark.parametrize(("name", "sign"), [("dmos", 1), ("mos", -1)])
def test_the_direction_is_not_taken_from_the_name(tmp_path, name, sign):
    text = TABLE.assign(mos=sign * TABLE["mos"]).rename(columns={"mos": name}).to_csv()
    assert load(tmp_path, text).higher_is_better == (sign > 0)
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
