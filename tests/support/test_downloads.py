import hashlib
import http.server
import multiprocessing
import re
import socket
import threading
from concurrent.futures import ProcessPoolExecutor

import pytest
import requests

from iqa_core.metrics import ENTRIES
from iqa_core.support import downloads
from iqa_core.support.errors import IqaError, UnavailableError

CONTENT = bytes(range(256)) * 400
FILE, OTHER = "owner/repo/commit/a b#.mat", "owner/repo/commit/other.mat"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache and an empty mirror, with a manifest of two files."""
    rows = {
        f: downloads.Download("g", "list", f, f, hashlib.sha256(CONTENT).hexdigest()) for f in (FILE, OTHER)
    }
    monkeypatch.setattr(downloads, "manifest", lambda: rows)
    monkeypatch.setenv("IQA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture
def server(cache, monkeypatch):
    """A loopback host whose `body` and `status` a test may change."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_error(400)

        def do_GET(self):
            host.asked.append(self.path)
            self.send_response(host.status)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(host.body)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as host:
        host.body, host.status, host.asked = CONTENT, 200, []
        threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("IQA_MIRROR", f"http://127.0.0.1:{host.server_port}/base/")
        yield host
        host.shutdown()


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def fill_mirror(cache, content=CONTENT):
    path = cache.parent / "mirror" / FILE
    path.parent.mkdir(parents=True)
    path.write_bytes(content)
    return path


def test_a_file_is_downloaded_once(server):
    assert downloads.fetch(FILE).read_bytes() == downloads.fetch(FILE).read_bytes() == CONTENT
    assert server.asked == ["/base/owner/repo/commit/a%20b%23.mat"]


@pytest.mark.parametrize(
    ("body", "message"), [(CONTENT[:5000], "cut off"), (CONTENT[::-1], "wrong SHA-256")], ids=["cut", "wrong"]
)
def test_a_bad_download_leaves_nothing_and_the_next_recovers(server, cache, body, message):
    server.body = body
    with pytest.raises(IqaError, match=message) as caught:
        downloads.fetch(FILE)
    assert not isinstance(caught.value, UnavailableError)
    assert files_in(cache) == []
    server.body = CONTENT
    assert downloads.fetch(FILE).read_bytes() == CONTENT


def test_a_damaged_cached_file_is_fetched_again(server):
    downloads.fetch(FILE).write_bytes(b"damaged")
    assert not downloads.is_cached(FILE)
    assert downloads.fetch(FILE).read_bytes() == CONTENT


def test_a_file_that_the_host_lacks_is_unavailable(server, monkeypatch):
    server.status = 404
    monkeypatch.setenv("IQA_MIRROR", f"http://name:secret@127.0.0.1:{server.server_port}")
    with pytest.raises(UnavailableError, match="HTTP 404") as caught:
        downloads.fetch(FILE)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("silent", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_host_is_asked_once(cache, monkeypatch, silent):
    asked, head = [], requests.head
    monkeypatch.setattr(requests, "head", lambda url, **options: (asked.append(url), head(url, **options)))
    monkeypatch.setattr(downloads, "_PROBE_SECONDS", 0.2)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if silent:
            port.listen()
        monkeypatch.setenv("IQA_MIRROR", f"http://127.0.0.1:{port.getsockname()[1]}")
        for file in (FILE, OTHER):
            with pytest.raises(UnavailableError, match="cannot be reached"):
                downloads.fetch(file)
    assert len(asked) == 1


@pytest.mark.parametrize("as_url", [False, True])
def test_a_folder_is_a_mirror(cache, monkeypatch, as_url):
    original = fill_mirror(cache)
    if as_url:
        monkeypatch.setenv("IQA_MIRROR", (cache.parent / "mirror").as_uri())
    assert downloads.fetch(FILE).read_bytes() == CONTENT
    original.unlink()
    assert downloads.fetch(FILE).read_bytes() == CONTENT
    with pytest.raises(UnavailableError, match=r"other\.mat is not cached"):
        downloads.fetch(OTHER)


def test_a_folder_is_checked_like_a_host(cache):
    fill_mirror(cache, CONTENT[:-1])
    with pytest.raises(IqaError, match="wrong SHA-256"):
        downloads.fetch(FILE)
    assert files_in(cache) == []


def test_a_cache_that_cannot_be_written_is_named(cache):
    fill_mirror(cache)
    cache.write_text("a file where the folder should be")
    with pytest.raises(IqaError, match="Cannot copy"):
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
