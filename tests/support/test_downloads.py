import hashlib
import io
import multiprocessing
import re
import socket
import zipfile
from concurrent.futures import ProcessPoolExecutor

import pytest
import requests
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from loopback import serving

from iqa_core.metrics import ENTRIES
from iqa_core.support import downloads, transfers
from iqa_core.support.errors import IqaError, UnavailableError

CONTENT = bytes(range(256)) * 400
FILE, OTHER = "owner/repo/commit/a b#.mat", "owner/repo/commit/other.mat"
MEMBER = "a.zip!in/a.mat"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache and an empty mirror, with a manifest of three files."""
    rows = {
        f: downloads.Download("g", "list", f, f, hashlib.sha256(CONTENT).hexdigest())
        for f in (FILE, OTHER, MEMBER)
    }
    monkeypatch.setattr(downloads, "manifest", lambda: rows)
    monkeypatch.setenv("IQA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def server(cache, monkeypatch):
    with serving(monkeypatch) as host:
        host.files = {f"/{file}": CONTENT for file in (FILE, OTHER)}
        yield host


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def fill_mirror(cache, content=CONTENT):
    path = cache.parent / "mirror" / FILE
    path.parent.mkdir(parents=True)
    path.write_bytes(content)
    return path


def test_a_file_is_downloaded_once_with_the_usual_mode(server, tmp_path):
    assert downloads.fetch(FILE).read_bytes() == downloads.fetch(FILE).read_bytes() == CONTENT
    assert server.asked == [("/owner/repo/commit/a%20b%23.mat", None)]
    (tmp_path / "usual").touch()
    assert downloads.fetch(FILE).stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_files_share_a_connection(server):
    downloads.fetch(FILE), downloads.fetch(OTHER)
    assert len(server.connections) == 1


@pytest.mark.parametrize(
    ("faults", "pauses"),
    [
        ([503, 429, 502], [1, 2, 4]),
        ([(429, "7"), (503, "soon")], [7, 2]),
        ([(503, "Sun, 06 Nov 1994 08:49:37 GMT")], [1]),
        (["hang up"], [1]),
    ],
)
def test_a_busy_host_is_asked_again_after_a_pause(server, faults, pauses):
    server.faults = list(faults)
    assert downloads.fetch(FILE).read_bytes() == CONTENT
    assert server.pauses == pauses


@pytest.mark.parametrize(
    ("fault", "pauses"), [(503, [1, 2, 4, 8]), ((429, "50"), [50, 50]), ((429, "3600"), [])]
)
def test_patience_is_bounded_and_the_error_has_the_address_and_the_status(server, fault, pauses):
    server.faults = [fault] * 99
    with pytest.raises(UnavailableError, match=rf"{server.url}/{OTHER} answers HTTP (503|429)"):
        downloads.fetch(OTHER)
    assert server.pauses == pauses


def test_a_host_that_stays_busy_is_not_waited_for_file_after_file(server):
    server.faults = [503] * 99
    for _ in range(10):
        assert isinstance(downloads.fetch_each([FILE])[0], transfers.HostError)
    assert sum(server.pauses) == 3 * 15


@pytest.mark.parametrize("ranges", [True, False])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=10)
@given(st.lists(st.sampled_from([429, 503, "cut", "hang up"]), max_size=4))
def test_any_few_faults_give_the_whole_file(server, tmp_path, ranges, faults):
    server.faults, server.ranges = list(faults), ranges
    transfers.download(f"{server.url}/{OTHER}", tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == CONTENT


@pytest.mark.parametrize("changed", [False, True])
def test_a_later_call_continues_a_cut_file_unless_the_host_has_another(server, tmp_path, changed):
    server.faults = ["cut", 404]
    with pytest.raises(UnavailableError):
        transfers.download(f"{server.url}/{OTHER}", tmp_path / "file")
    assert not (tmp_path / "file").exists()
    content = server.files[f"/{OTHER}"] = CONTENT[::-1] if changed else CONTENT
    transfers.download(f"{server.url}/{OTHER}", tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == content
    assert server.asked[-1][1] == (None if changed else f"bytes={len(CONTENT) // 2}-")


@pytest.mark.parametrize("message", ["cut off", "wrong SHA-256"])
def test_a_bad_download_leaves_nothing_and_the_next_recovers(server, cache, message):
    if message == "cut off":
        server.faults, server.ranges = ["cut"] * 99, False
    else:
        server.files[f"/{FILE}"] = CONTENT[::-1]
    with pytest.raises(IqaError, match=message):
        downloads.fetch(FILE)
    assert files_in(cache) == []
    server.faults, server.files[f"/{FILE}"] = [], CONTENT
    assert downloads.fetch(FILE).read_bytes() == CONTENT


def test_a_member_of_a_zip_has_a_checksum_of_its_own(server):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as zipped:
        zipped.writestr("in/a.mat", CONTENT)
    server.files["/a.zip"] = b"<html>"
    with pytest.raises(IqaError, match="wrong SHA-256"):
        downloads.fetch(MEMBER)
    server.files["/a.zip"] = packed.getvalue()
    assert downloads.fetch(MEMBER).read_bytes() == CONTENT


def test_a_damaged_cached_file_is_fetched_again(server):
    downloads.fetch(FILE).write_bytes(b"damaged")
    assert not downloads.is_cached(FILE)
    assert downloads.fetch(FILE).read_bytes() == CONTENT


def test_a_file_that_the_host_lacks_is_unavailable(server, monkeypatch):
    server.files.clear()
    monkeypatch.setenv("IQA_MIRROR", f"http://name:secret@127.0.0.1:{server.server_port}")
    with pytest.raises(UnavailableError, match="HTTP 404") as caught:
        downloads.fetch(FILE)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("silent", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_host_is_not_asked_for_each_file(cache, monkeypatch, silent):
    asked, head = [], requests.Session.head
    monkeypatch.setattr(
        requests.Session, "head", lambda *a, **options: (asked.append(a), head(*a, **options))
    )
    monkeypatch.setattr(transfers, "_PROBE_SECONDS", 0.2)
    monkeypatch.setattr(transfers, "_verdicts", {})
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if silent:
            port.listen()
        monkeypatch.setenv("IQA_MIRROR", f"http://127.0.0.1:{port.getsockname()[1]}")
        for file in (FILE, OTHER):
            with pytest.raises(
                UnavailableError, match=f"cannot be reached: {'no answer' if silent else '.*refused'}"
            ):
                downloads.fetch(file)
    assert len(asked) == (1 if silent else 3)


@pytest.mark.parametrize("as_url", [False, True])
def test_a_folder_is_a_mirror(cache, monkeypatch, as_url):
    original = fill_mirror(cache)
    if as_url:
        monkeypatch.setenv("IQA_MIRROR", (cache.parent / "mirror").as_uri())
    assert downloads.fetch(FILE).read_bytes() == CONTENT
    original.unlink()
    assert downloads.fetch(FILE).read_bytes() == CONTENT
    with pytest.raises(UnavailableError, match=r"other\.mat is not in the folder"):
        downloads.fetch(OTHER)


def test_a_folder_is_checked_like_a_host(cache):
    fill_mirror(cache, CONTENT[:-1])
    with pytest.raises(IqaError, match="wrong SHA-256"):
        downloads.fetch(FILE)
    assert files_in(cache) == []


def test_a_cache_that_cannot_be_written_is_named(cache):
    fill_mirror(cache)
    cache.write_text("a file where the folder should be")
    with pytest.raises(IqaError, match="Cannot write"):
        downloads.fetch(FILE)


def test_an_unlisted_file_is_refused(cache):
    with pytest.raises(IqaError, match="no checksum"):
        downloads.fetch("owner/repo/commit/unknown")


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_processes_fetch_at_once(server, cache):
    with ProcessPoolExecutor(4, multiprocessing.get_context("fork")) as pool:
        paths = set(pool.map(downloads.fetch, [FILE] * 8))
    assert files_in(cache) == list(paths)
    assert paths.pop().read_bytes() == CONTENT


def test_every_address_is_pinned_and_every_weight_is_listed():
    rows = downloads.manifest()
    assert all(re.fullmatch(r"[^/]+/[^/]+/[0-9a-f]{40}/.+", file) for file in rows)
    assert all(re.fullmatch(r"[0-9a-f]{64}", row.sha256) for row in rows.values())
    needed = {file for metric in ENTRIES for file in metric.downloads}
    assert needed == {file for file, row in rows.items() if row.kind == "weights"}
