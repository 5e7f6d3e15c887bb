import hashlib
import io
import multiprocessing
import re
import socket
import zipfile
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from loopback import forget_hosts, serving

from iqa_core.metrics import ENTRIES
from iqa_core.support import downloads, transfers
from iqa_core.support.errors import GoneError, HostError, IqaError, UnavailableError

CONTENT = bytes(range(256)) * 400
FILE, OTHER = "owner/repo/commit/a b#.mat", "owner/repo/commit/other.mat"
MEMBER, SECOND_MEMBER = "a.zip!in/a.mat", "a.zip!in/b.mat"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache and an empty mirror, with a manifest of four files."""
    rows = {
        f: downloads.Download("g", "list", f, f, hashlib.sha256(CONTENT).hexdigest())
        for f in (FILE, OTHER, MEMBER, SECOND_MEMBER)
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
        ([503, "hang up"], [1, 2]),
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
    with pytest.raises(HostError, match=rf"{server.url}/{OTHER} answers HTTP (503|429)"):
        downloads.fetch(OTHER)
    assert server.pauses == pauses


@pytest.mark.parametrize(("fault", "requests"), [(503, 5 + 1), ((429, "3600"), 1)])
def test_a_host_that_stays_busy_is_left_alone_and_its_files_do_not_count_as_absent(server, fault, requests):
    server.faults = [fault] * 99
    for _ in range(10):
        with pytest.raises(HostError, match="answers HTTP") as caught:
            downloads.fetch_each([FILE, OTHER])
        assert not isinstance(caught.value, UnavailableError)
    assert len(server.asked) == requests


def test_a_host_is_asked_again_after_its_rest(server, monkeypatch):
    server.faults = [(429, "600")]
    with pytest.raises(HostError):
        downloads.fetch(FILE)
    later = transfers.time.monotonic() + 601
    monkeypatch.setattr(transfers.time, "monotonic", lambda: later)
    assert downloads.fetch(FILE).read_bytes() == CONTENT


def test_a_host_that_has_answered_may_then_be_slow(server, monkeypatch):
    downloads.fetch(FILE)
    monkeypatch.setattr(transfers, "_FIRST_ANSWER_SECONDS", 0.01)
    server.faults = [0.1]
    assert downloads.fetch(OTHER).read_bytes() == CONTENT


@pytest.fixture
def two_hosts(server, monkeypatch):
    """Loopback servers in the place of the two real hosts, and no mirror."""
    with serving(monkeypatch) as second:
        second.files = {f"/gh/{file.replace('/commit', '@commit')}": CONTENT for file in (FILE, OTHER)}
        monkeypatch.setattr(downloads, "HOST", server.url)
        monkeypatch.setattr(downloads, "SECOND_HOST", f"{second.url}/gh")
        monkeypatch.delenv("IQA_MIRROR")
        yield server, second


@pytest.mark.parametrize("fault", [429, 503, 403, 404, "hang up", "other content"])
def test_the_second_host_gives_what_the_first_does_not(two_hosts, fault):
    first, second = two_hosts
    downloads.fetch(OTHER)
    assert second.asked == []
    first.faults, first.files[f"/{FILE}"] = [fault] * 99, b"other"
    assert downloads.fetch(FILE).read_bytes() == CONTENT
    assert second.asked == [("/gh/owner/repo@commit/a%20b%23.mat", None)]


@pytest.mark.parametrize(
    ("faults", "kind"),
    [
        ((404, 404), GoneError),
        ((404, "hang up"), GoneError),
        ((404, 403), GoneError),
        ((403, 404), HostError),
        ((403, 403), HostError),
        ((429, 404), HostError),
        ((404, 503), HostError),
        (("hang up", "hang up"), UnavailableError),
    ],
)
def test_a_file_is_gone_only_if_no_host_was_busy(two_hosts, faults, kind):
    for host, fault in zip(two_hosts, faults, strict=True):
        host.faults = [fault] * 99
    with pytest.raises(IqaError) as caught:
        downloads.fetch(FILE)
    assert caught.type is kind and all(host.url in str(caught.value) for host in two_hosts)


def test_a_mirror_replaces_both_hosts(two_hosts, cache, monkeypatch):
    monkeypatch.setenv("IQA_MIRROR", str(cache.parent / "mirror"))
    with pytest.raises(GoneError):
        downloads.fetch(FILE)
    assert [host.asked for host in two_hosts] == [[], []]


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
        zipped.writestr("in/b.mat", CONTENT)
    server.files["/a.zip"] = b"<html>"
    with pytest.raises(IqaError, match="wrong SHA-256"):
        downloads.fetch(MEMBER)
    server.files["/a.zip"] = packed.getvalue()
    assert downloads.fetch(MEMBER).read_bytes() == CONTENT
    assert downloads.is_cached(SECOND_MEMBER)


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
    first_answer = mock.Mock(wraps=transfers._first_answer)
    monkeypatch.setattr(transfers, "_first_answer", first_answer)
    monkeypatch.setattr(transfers, "_FIRST_ANSWER_SECONDS", 0.2 if silent else 8)
    forget_hosts(monkeypatch)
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
    assert first_answer.call_count == 1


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
