import numpy as np
import pandas as pd
import pytest
import scipy.io
from loopback import forget_hosts, serving

from iqa_bench.datasets import archive, load
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_core.support import downloads
from iqa_core.support.errors import IqaError, IqaWarning, UnavailableError

INDEPENDENTLY_READ = [name for name in CATALOGUE if name not in ("kadid10k", "live_video", "live_wireless")]
RENAMED = {"mos": "subjective", "dmos": "subjective", "mosstd": "subjective_std", "dmosstd": "subjective_std"}
RENAMED |= {"mssimtid": "ms_ssim__tid", "psnrctid": "psnr_rgb__tid"}
NOT_KEPT = {"dmos_full"}
# Columns that the independent reading lacks, with the SRCC that was stated beside their files.
FURTHER = {
    "tid2013": {"gmsd": -0.8044, "lpips__gmc": -0.7445, "dists__gmc": -0.7077, "deepwsd__gmc": -0.8806},
    "tid2008": {"gmsd": -0.8907},
    "csiq": {"gmsd": 0.9570},
    "live": {"gmsd": 0.9603},
    "livemd": {"md_gd": -0.8726, "ws_hv": -0.8408},
    "mdid": {"md_gd": 0.8987, "ws_hv": 0.8262},
    "mdid2013": {"md_gd": -0.8599, "ws_hv": -0.4607},
    "kadid10k": {"lpips__gmc": -0.8224, "dists__gmc": -0.8137, "deepwsd__gmc": -0.9016}
    | {"ms_ssim__gmc": 0.8256, "psnr__gmc": 0.6757, "ssim__gmc": 0.6188},
}


def plain(name):
    return "".join(filter(str.isalnum, name.lower()))


@pytest.mark.parametrize("name", INDEPENDENTLY_READ)
def test_archive_equals_an_independent_reading(name, real_data, expected_tables, as_read):
    expected = pd.read_csv(expected_tables / f"{name}.csv", keep_default_na=False)
    benchmark = archive.read_archive(CATALOGUE[name])
    ours = {plain(column): column for column in benchmark.table} | RENAMED
    compared = []
    for column in expected.columns.difference(NOT_KEPT):
        compared.append(ours[plain(column)])
        assert list(benchmark.table[compared[-1]]) == as_read(expected[column]), column
    assert set(benchmark.metrics) <= {*compared, *FURTHER.get(name, ())}


@pytest.mark.parametrize("name", FURTHER)
def test_further_columns_have_their_stated_srcc_and_distances_are_not_negated(name, real_data):
    table = archive.read_archive(CATALOGUE[name]).table
    found = table[list(FURTHER[name])].corrwith(table["subjective"], method="spearman")
    assert found.round(4).to_dict() == FURTHER[name]


@pytest.mark.parametrize("name", ["tid2013", "tid2008", "csiq", "live", "ivc", "a57", "kadid10k"])
def test_each_distortion_has_a_name_of_its_own(name, real_data):
    benchmark = archive.read_archive(CATALOGUE[name])
    names = benchmark.distortion_names
    assert benchmark.table["distortion"].map(names).nunique(dropna=False) == len(names)
    assert all(name != str(code) for code, name in names.items())


@pytest.mark.parametrize("entry", [e for e in CATALOGUE.values() if e.archived], ids=lambda entry: entry.id)
def test_every_benchmark_has_its_rows_once(entry, real_data):
    table = archive.read_archive(entry).table
    assert list(table.columns[:5]) == ["image", "reference", "distortion", "level", "subjective"]
    assert len(table) == table["image"].nunique() == entry.rows
    assert np.isfinite(table["subjective"]).all()


@pytest.mark.parametrize("name", [name for name in CATALOGUE if archive.archived_metrics(name)])
def test_declared_direction_agrees_with_the_archived_scores(name, real_data):
    benchmark = archive.read_archive(CATALOGUE[name])
    table = benchmark.table
    quality = table["fsimc"] if "fsimc" in table else -table.get("gmsd", table.get("lpips__gmc"))
    assert (quality.corr(table["subjective"]) > 0) == benchmark.higher_is_better


def test_kadid_dmos_is_higher_for_milder_distortion(real_data):
    kadid = archive.read_archive(CATALOGUE["kadid10k"])
    assert kadid.higher_is_better
    assert kadid.table.groupby("level")["subjective"].mean().is_monotonic_decreasing


@pytest.mark.parametrize(
    ("matrix", "message"),
    [([[0.9, 5], [0.7, 3], [0.8, 4]], "row 2 has another"), ([[0.9, 5], [0.8, 4]], "2 rows")],
)
def test_scores_out_of_step_with_the_list_are_refused(tmp_path, matrix, message):
    scipy.io.savemat(tmp_path / "m.mat", {"m": np.array(matrix)})
    with pytest.raises(IqaError, match=message):
        archive._columns(tmp_path / "m.mat", ["ssim"], pd.DataFrame({"subjective": [5.0, 4.0, 3.0]}))


def test_archive_is_unavailable_offline(offline):
    assert not archive.archive_available()


def test_archive_stays_available_once_cached(real_data, tmp_path, monkeypatch):
    monkeypatch.setenv("IQA_CACHE", str(tmp_path / "cache"))
    assert archive.archive_available()
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path / "nothing"))
    assert archive.archive_available()
    assert len(archive.read_archive(CATALOGUE["a57"]).table) == 54
    assert not any(map(downloads.is_cached, downloads.listed("a57", "image").values()))


@pytest.fixture
def host(real_data, own_cache, monkeypatch):
    """The mirror's files, over HTTP."""
    with serving(monkeypatch, behind=downloads.mirror()) as host:
        yield host


def test_a_file_that_is_gone_costs_only_what_needs_it(host):
    gone = [("tid2013", "vif"), ("tid2013", "mos_std.txt"), ("a57", "A57.txt")]
    host.files = {f"/{archive.archive_files(name)[file]}": None for name, file in gone}
    host.faults = [429, 503]
    with pytest.warns(IqaWarning, match=rf"^3 of \d+ published .* {host.url}/\S+ answers HTTP 404"):
        assert archive.archive_available()
    with pytest.warns(IqaWarning, match=r"TID2013 is read without mos_std\.txt and vif: .*HTTP 404"):
        tid = archive.read_archive(CATALOGUE["tid2013"])
    assert set(archive.archived_metrics("tid2013")) - set(tid.metrics) == {"vif"}
    with pytest.raises(UnavailableError, match=r"A57\.txt answers HTTP 404"):
        archive.read_archive(CATALOGUE["a57"])
    assert len(host.connections) < 20


@pytest.mark.parametrize("status", [403, 404])
def test_a_host_that_gives_nothing_is_an_error_and_not_the_demo(host, status):
    host.faults = [status] * 999
    with pytest.raises(IqaError, match=f"answers HTTP {status}"):
        archive.archive_available()


@pytest.mark.parametrize("fault", [429, 503, "hang up"])
def test_a_host_that_fails_halfway_changes_no_result_and_what_arrived_is_kept(host, monkeypatch, fault):
    host.faults = [None] * 5 + [fault] * 999
    for read in (lambda: archive.archive_available("a57"), lambda: load("a57")):
        with pytest.raises(IqaError, match="Run again later") as caught:
            read()
        assert not isinstance(caught.value, UnavailableError)  # Which callers pass over.
    assert len(host.asked) == 5 + 5 + 1

    host.faults, host.asked = [], []
    forget_hosts(monkeypatch)
    assert archive.archive_available("a57")
    assert len(host.asked) == 13 - 5  # The rest of A57's files, and no other benchmark's.


def test_an_archive_that_is_nearly_cached_is_not_available_offline(host, monkeypatch):
    assert archive.archive_available("a57")
    downloads.fetch(archive.archive_files("a57")["vif"]).unlink()
    host.faults = ["hang up"] * 99
    forget_hosts(monkeypatch)
    assert not archive.archive_available("a57")
    with pytest.raises(UnavailableError, match="cannot be reached"):
        load("a57")
