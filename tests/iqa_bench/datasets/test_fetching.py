"""`iqa data fetch`, with A57's real images in the layout of their host."""

import shutil
import tarfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import filelock
import pytest
from click.testing import CliRunner
from loopback import serving
from stand_ins import listed, pack, picture, write_package

from iqa_bench.cli import main
from iqa_bench.datasets import fetching, load
from iqa_bench.datasets.archive import read_archive
from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.datasets.fetching import disagreeing
from iqa_core.support import downloads, transfers
from iqa_core.support.errors import IqaWarning

ADDRESS = "/archives/A57.tar"
SWAPPED = "A57/images/dst_imgs/baby/B/baby.NOZ.bmp"


@pytest.fixture(scope="module")
def images(real_data):
    files = downloads.listed("a57", "image")
    found = {f"A57/{name}": downloads.fetch(file).read_bytes() for name, file in files.items()}
    assert set(found) == {path for row in listed(Path(downloads.mirror()), "A57") for path in row[:2]}
    return found


@pytest.fixture
def host(images, iqa_data, own_cache, monkeypatch, tmp_path):
    read_archive(CATALOGUE["a57"])  # So that a test's faults meet the package, not the archive's files.
    with serving(monkeypatch, behind=downloads.mirror()) as host:
        host.offer = lambda files, at=ADDRESS: host.files.update(
            {at: pack(tmp_path / "a.tar", files).read_bytes()}
        )
        host.offer(images)
        host.pinned_folder, host.behind = host.behind, ""  # The package is the only source.
        yield host


def fetch(*arguments, answer=None):
    return CliRunner().invoke(main, ["data", "fetch", *arguments], input=answer, catch_exceptions=False)


def visible(folder):
    return [path.name for path in folder.iterdir() if not path.name.startswith(".")]


def test_a57_comes_from_a_host_that_is_busy_and_then_cuts_the_transfer(host, iqa_data):
    host.faults = [(429, "3"), "cut"]
    result = fetch("a57", "--yes")
    assert result.exit_code == 0 and "All 54 pairs have the published score" in result.output
    assert [start for _, start in host.asked] == [None, None, f"bytes={len(host.files[ADDRESS]) // 2}-"]
    assert len(load("a57").pairs()) == 54
    assert not list(iqa_data.rglob("*.tar*"))
    assert "is already in" in fetch("A57").output and len(host.asked) == 3


def test_the_archive_is_read_once(host):
    with mock.patch.object(fetching, "read_archive", wraps=read_archive) as reading:
        assert fetch("a57", "--yes").exit_code == 0
    assert reading.call_count == 1


def test_a_swapped_picture_is_named_and_fails_unless_it_is_kept(host, images, iqa_data):
    host.offer(images | {SWAPPED: images[SWAPPED.replace("/B/", "/A/")]})
    result = fetch("a57", "--yes")
    assert result.exit_code == 1
    assert "1 of 54 images disagree with the published score: baby/B/baby.NOZ.bmp." in result.output
    assert visible(iqa_data) == [] and not load("a57").has_pixels

    assert fetch("a57", "--yes").exit_code == 1
    assert fetch("a57", "--yes", "--keep-disagreeing").exit_code == 0 and len(host.asked) == 1
    with pytest.warns(IqaWarning, match="images disagree with the published"):
        assert load("a57").has_pixels


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({SWAPPED: None}, "Missing: baby/B/baby.NOZ.bmp"),
        ({SWAPPED: b"no picture"}, "baby.NOZ.bmp"),
        ({SWAPPED: picture(0, 16, ".bmp")}, "16x16"),
    ],
)
def test_a_faulty_package_is_set_aside_and_not_downloaded_again(host, images, iqa_data, change, message):
    host.offer({name: content for name, content in (images | change).items() if content is not None})
    aside = iqa_data / ".fetching" / "a57" / "A57.tar.unpacked"
    for _ in range(2):
        result = fetch("a57", "--yes", "--keep-disagreeing")
        assert result.exit_code == 1 and message in result.output and f"set aside in {aside}" in result.output
        assert visible(iqa_data) == []
    (aside / SWAPPED).write_bytes(images[SWAPPED])
    assert fetch("a57", "--yes").exit_code == 0
    assert host.asked.count((ADDRESS, None)) == 1


def test_an_unsafe_package_leaves_nothing_and_the_next_run_recovers(host, images, iqa_data):
    host.offer(images | {"../../../outside": b""})
    result = fetch("a57", "--yes", "--keep-disagreeing")
    assert result.exit_code == 1 and "outside its folder" in result.output
    assert list((iqa_data / ".fetching" / "a57").iterdir()) == []
    host.offer(images)
    assert fetch("a57", "--yes").exit_code == 0


@pytest.mark.parametrize(("link", "said"), [("A57/latest", "All 54 pairs"), (SWAPPED, "set aside in")])
def test_a_link_matters_only_if_it_stands_for_an_image(host, images, tmp_path, link, said):
    package = pack(tmp_path / "linked.tar", {name: images[name] for name in images.keys() - {link}})
    member = tarfile.TarInfo(link)
    member.type, member.linkname = tarfile.SYMTYPE, "elsewhere"
    with tarfile.open(package, "a") as tar:
        tar.addfile(member)
    host.files[ADDRESS] = package.read_bytes()
    assert said in fetch("a57", "--yes").output


def test_a_slow_host_is_waited_for_and_its_front_page_is_not_asked_for(host, monkeypatch):
    monkeypatch.setattr(transfers, "_FIRST_ANSWER_SECONDS", 0.01)
    host.faults = [0.1]
    assert fetch("a57", "--yes").exit_code == 0
    assert host.asked == [(ADDRESS, None)]


@pytest.mark.parametrize("faults", [[404], [503] * 5])
def test_without_its_package_a57_comes_from_the_pinned_files(host, faults):
    host.behind, host.faults = host.pinned_folder, list(faults)
    result = fetch("a57", "--yes")
    assert result.exit_code == 0 and "All 54 pairs have the published score" in result.output


def test_hf_endpoint_replaces_hugging_face_and_a_mirror_replaces_that(host, monkeypatch):
    monkeypatch.setenv("HF_ENDPOINT", f"{host.url}/hf/")
    path = "/hf/datasets/chaofengc/IQA-PyTorch-Datasets/resolve/main/csiq.tgz"
    assert path not in fetching.offer(CATALOGUE["csiq"])

    host.files[path] = host.files[ADDRESS]
    monkeypatch.setitem(CATALOGUE, "a57", replace(CATALOGUE["a57"], packages=CATALOGUE["csiq"].packages[:1]))
    monkeypatch.setattr(downloads, "HOST", host.url)  # So that not even a failure leaves this machine.
    monkeypatch.setattr(downloads, "SECOND_HOST", host.url)
    monkeypatch.delenv("IQA_MIRROR")
    assert f"from     {host.url}{path}" in fetching.offer(CATALOGUE["a57"])
    assert fetch("a57", "--yes").exit_code == 0 and host.asked == [(path, None)]


@pytest.mark.parametrize("first", [None, b"<html>Sign in</html>"], ids=["gone", "no package"])
def test_the_next_host_is_tried(host, monkeypatch, first):
    packages = (f"{host.url}/archives/a57.tgz", host.url + ADDRESS)
    monkeypatch.setitem(CATALOGUE, "a57", replace(CATALOGUE["a57"], packages=packages))
    host.files["/archives/a57.tgz"] = first
    assert fetch("a57", "--yes").exit_code == 0
    assert [path for path, _ in host.asked] == ["/archives/a57.tgz", ADDRESS]


@pytest.mark.parametrize("answer", ["n\n", ""])
def test_it_names_makers_terms_host_and_size_and_asks_first(host, answer):
    result = fetch("a57", answer=answer)
    assert result.exit_code == 1 and host.asked == []
    assert all(fact in result.output for fact in ("Chandler", "terms", host.url + ADDRESS, "15 MB", "--yes"))
    assert fetch("a57", answer="y\n").exit_code == 0


def test_one_that_is_gone_does_not_stop_the_others(host, iqa_data):
    host.behind = host.pinned_folder
    result = fetch("toyama", "a57", "--yes")
    assert result.exit_code == 1 and f"{host.url}/archives/Toyama.tar answers HTTP 404" in result.output
    assert visible(iqa_data) == ["a57"]


def test_without_archived_scores_it_says_what_was_checked(real_data, iqa_data, tmp_path, monkeypatch):
    write_package(tmp_path / "archives" / "SDIVL.tar", listed(Path(downloads.mirror()), "SDIVL"), side=8)
    load("sdivl")
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path))
    monkeypatch.setenv("IQA_DATA", str(iqa_data / "not yet"))
    assert "only its images' names and sizes were checked" in fetch("sdivl", "--yes").output
    assert len(load("sdivl").pairs()) == 380


def test_a_full_disk_stops_it_before_the_download(host, iqa_data, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=70 * 10**6))
    result = fetch("a57", "--yes")
    assert result.exit_code == 1 and "has 70 MB free" in result.output
    assert sum(path.stat().st_size for path in iqa_data.rglob("*.part")) == 0


def test_a_users_own_copy_is_never_overwritten(host, put):
    mine = put("A57/images/src_imgs/baby.bmp", "mine")
    result = fetch("a57", "--yes")
    assert result.exit_code == 1 and "partial copy" in result.output
    assert mine.read_text() == "mine" and host.asked == []


def test_two_fetches_do_not_share_a_download(host, put):
    with filelock.FileLock(put(".fetching/a57.lock")):
        assert "Another process is fetching A57" in fetch("a57", "--yes").output


@pytest.mark.parametrize(("name", "message"), [("tdi2013", "Did you mean"), ("wiq", "No host of WIQ")])
def test_a_wrong_name_stops_before_any_download(host, name, message):
    result = fetch("a57", name, "--yes")
    assert result.exit_code == 1 and message in result.output and host.asked == []


@pytest.mark.parametrize("name", ["tid2013", "tid2008", "csiq", "live"])
def test_real_samples_pass_the_check_and_fail_it_in_another_order(name, real_data, samples, monkeypatch):
    monkeypatch.setenv("IQA_DATA", str(samples))
    copy = load(name, subset=True)
    assert disagreeing(copy) == []
    first, second = next(
        (a, b) for a in copy.files for b in copy.files if a < b and copy.files[a][0] == copy.files[b][0]
    )
    swapped = replace(copy, files={**copy.files, first: copy.files[second], second: copy.files[first]})
    assert sorted(disagreeing(swapped)) == [first[1], second[1]]


def test_a_run_that_is_stopped_during_the_check_leaves_no_benchmark_and_keeps_its_download(host, iqa_data):
    with mock.patch.object(fetching, "disagreeing", side_effect=KeyboardInterrupt):
        assert fetch("a57", "--yes").exit_code == 1
    assert visible(iqa_data) == []
    assert fetch("a57", "--yes").exit_code == 0 and len(host.asked) == 1


def test_ivc_comes_file_by_file(real_data, iqa_data):
    assert "All 185 pairs have the published score" in fetch("ivc", "--yes").output
    assert load("ivc").pairs()[0][0].is_relative_to(iqa_data)
