"""A download host on the loopback interface that misbehaves on request."""

import http.server
import threading
import time
import zlib
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote

from iqa_core.support import transfers


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_HEAD(self):
        self.server.asked.append((self.path, "HEAD"))
        self.reply(400)

    def do_GET(self):
        host, path = self.server, unquote(self.path)
        host.asked.append((self.path, self.headers["Range"]))
        host.connections.add(self.client_address)
        fault = host.faults.pop(0) if host.faults else None
        behind = host.behind and Path(host.behind + path)
        content = host.files.get(path, behind.read_bytes() if behind and behind.is_file() else None)
        if isinstance(fault, float):
            time.sleep(fault)
        if fault == "hang up":
            self.close_connection = True
        elif isinstance(fault, tuple):
            self.reply(fault[0], {"Retry-After": fault[1]})
        elif isinstance(fault, int) or content is None:
            self.reply(fault if isinstance(fault, int) else 404)
        else:
            start = int(self.headers["Range"][6:-1]) if host.ranges and self.headers["Range"] else 0
            span = {"Content-Range": f"bytes {start}-{len(content) - 1}/{len(content)}"} if start else {}
            rest = content[start:]
            self.reply(206 if start else 200, span | {"ETag": zlib.crc32(content)}, len(rest))
            self.wfile.write(rest[: len(rest) // 2] if fault == "cut" else rest)
            self.close_connection = fault == "cut"

    def reply(self, status, headers=None, length=0):
        self.send_response(status)
        for name, value in {"Content-Length": length, **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()

    def log_message(self, *_):
        pass


def forget_hosts(monkeypatch):
    """Start as a new process would."""
    monkeypatch.setattr(transfers, "_hosts", defaultdict(transfers._Host))


@contextmanager
def serving(monkeypatch, behind=""):
    """Make IQA_MIRROR a host of `files` ({path: bytes, or None if gone}), and else of the folder `behind`.

    Each request takes the next of `faults`: a status, (status, Retry-After), "cut", "hang up", a float of
    seconds to wait, or None. The client's pauses are listed in `pauses`, and take no time.
    """
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as host:
        host.files, host.behind, host.faults, host.ranges = {}, behind, [], True
        host.asked, host.connections, host.pauses = [], set(), []
        host.url = f"http://127.0.0.1:{host.server_port}"
        host.handle_error = lambda *_: None  # A client may hang up too.
        monkeypatch.setenv("IQA_MIRROR", host.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(
            transfers, "time", SimpleNamespace(sleep=host.pauses.append, monotonic=time.monotonic)
        )
        forget_hosts(monkeypatch)
        threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield host
        finally:
            host.shutdown()
            transfers._session.cache_clear()
