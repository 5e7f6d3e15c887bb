"""One file over HTTP, from a host that may be silent, busy or unsteady."""

import functools
import os
import re
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue

import requests
import urllib3

from iqa_core.support.errors import ForbiddenError, GoneError, HostError, UnavailableError

_FIRST_ANSWER_SECONDS = 8.0  # For a host that has not answered yet, name look-up included.
STALL_SECONDS = 30.0  # For any later answer, and for the next bytes of a file.
_PAUSES = (1.0, 2.0, 4.0, 8.0)  # Between tries that bring nothing new.
_PATIENCE_SECONDS = 120.0  # For all those pauses together, which `Retry-After` may lengthen.
_REST_SECONDS = 120.0  # How long a failing host is left alone. A notebook's kernel can then recover.
_TRY_AGAIN_STATUSES = (408, 425, 429, 500, 502, 503, 504)
_GONE_STATUSES = (404, 410)

Watch = Callable[[int, int | None], None]  # Is told how many bytes are there, and of how many.


@dataclass
class _Host:
    """What this process has learnt of a host."""

    has_answered: bool = False
    failure: str = ""  # Why its last file was given up; empty if that file arrived.
    resting_until: float = 0.0  # It gets no request before this time.


_hosts: defaultdict[str, _Host] = defaultdict(_Host)


class _NoAnswerError(Exception):
    """The first request to a host got no answer of any kind."""


class _TryAgainError(Exception):
    """A failure that may pass, and the pause that the host asked for."""

    def __init__(self, what: str, pause: float = 0) -> None:
        self.what, self.pause = what, pause


def download(address: str, target: Path, watch: Watch = lambda *_: None, wait: float | None = None) -> None:
    """Bring a file to `target`. What an earlier call left beside it is continued, if the file is the same.

    A host that failed on one file gets a single try at the next. If that fails too, it is left alone.

    Args:
        address: The file's URL.
        target: Where the whole file goes.
        watch: Is called as the bytes arrive.
        wait: Seconds for a host's first answer; by default few, so that being offline is soon known.

    Raises:
        UnavailableError: The host has never answered or, as a `GoneError`, does not have the file.
        HostError: The host refuses the file, or keeps failing.
    """
    host, part = _hosts["/".join(address.split("/")[:3])], target.with_name(f"{target.name}.part")
    rest = host.resting_until - time.monotonic()
    if rest > 0 and not host.has_answered:
        raise _unreachable(address, host)
    if rest > max(_PAUSES):
        raise HostError(
            f"{shown(address)} was not asked for, because its host {host.failure}. Run again later."
        )
    if rest > 0:
        time.sleep(rest)
    try:
        _keep_trying(address, part, host, watch, wait or _FIRST_ANSWER_SECONDS)
    except _NoAnswerError as error:
        host.failure, host.resting_until = str(error), time.monotonic() + _REST_SECONDS
        raise _unreachable(address, host) from error
    except _TryAgainError as error:
        rest = max(error.pause, _REST_SECONDS) if host.failure else error.pause
        host.failure, host.resting_until = error.what, time.monotonic() + rest
        raise HostError(f"{shown(address)} {error.what}. Run again later.") from error
    host.failure = ""
    part.replace(target)
    part.with_suffix(".edition").unlink()


def shown(address: str) -> str:
    """An address for a message, without the password that a mirror's may hold."""
    return re.sub(r"://[^/]*@", "://", address)


def _unreachable(address: str, host: _Host) -> UnavailableError:
    return UnavailableError(
        f"{shown(address)} cannot be reached: {host.failure}. IQA_MIRROR names another host."
    )


def _keep_trying(address: str, part: Path, host: _Host, watch: Watch, wait: float) -> None:
    """Complete `part`, with pauses between the tries. New bytes renew the tries."""
    furthest, pauses = _size(part), list[float]()
    while True:
        try:
            return _continue(address, part, host, watch, wait)
        except _TryAgainError as error:
            if _size(part) > furthest:
                furthest, pauses, host.failure = _size(part), [], ""
            if host.failure or len(pauses) == len(_PAUSES):
                raise
            pauses.append(max(error.pause, _PAUSES[len(pauses)]))
            if sum(pauses) > _PATIENCE_SECONDS:
                raise
            time.sleep(pauses[-1])


def _continue(address: str, part: Path, host: _Host, watch: Watch, wait: float) -> None:
    """Ask for what `part` lacks, and add it."""
    done, record = _size(part), part.with_suffix(".edition")
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={done}-"} if done else {})
    ask = functools.partial(
        _session(os.getpid()).get, address, headers=headers, stream=True, timeout=STALL_SECONDS
    )
    try:
        with ask() if host.has_answered else _first_answer(ask, host, wait) as reply:
            _check_status(address, reply)
            start, total = _span(reply)
            version = f"{total} {reply.headers.get('ETag') or reply.headers.get('Last-Modified')}"
            continues = start == done and record.is_file() and record.read_text("utf-8") == version
            if reply.status_code != 200 and not continues:
                part.unlink(missing_ok=True)
                raise _TryAgainError("did not continue the file where it was cut off")
            record.write_text(version, "utf-8")
            with part.open("ab" if start else "wb") as file:
                watch(file.tell(), total)
                for block in reply.raw.stream(2**16, decode_content=False):
                    file.write(block)
                    watch(file.tell(), total)
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise _TryAgainError(f"was cut off ({_cause(error)})") from error
    if total is not None and _size(part) != total:
        raise _TryAgainError(f"was cut off at {_size(part)} of {total} bytes")


def _check_status(address: str, reply: requests.Response) -> None:
    what, pause = f"answers HTTP {reply.status_code}", 0.0
    if reply.status_code in _TRY_AGAIN_STATUSES:
        with suppress(KeyError, urllib3.exceptions.InvalidHeader):
            pause = urllib3.Retry().parse_retry_after(reply.headers["Retry-After"])
        raise _TryAgainError(f"{what}, and asks for a pause of {pause:.0f} s" if pause else what, pause)
    if reply.status_code in _GONE_STATUSES:
        raise GoneError(f"{shown(address)} {what}.")
    if reply.status_code == 403:
        raise ForbiddenError(f"{shown(address)} {what}.")
    if reply.status_code not in (200, 206, 416):
        raise HostError(f"{shown(address)} {what}.")


def _span(reply: requests.Response) -> tuple[int | None, int | None]:
    """Where in the file the reply starts, and the whole file's size, as far as the host says."""
    if reply.status_code == 200:
        length = reply.headers.get("Content-Length", "")
        return 0, int(length) if length.isdecimal() else None
    span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", ""))
    return (int(span[1]), int(span[2])) if span else (None, None)


def _first_answer(ask: Callable[[], requests.Response], host: _Host, seconds: float) -> requests.Response:
    """A host's first reply. It is awaited in a thread, as no timeout of `requests` bounds a name look-up."""
    replies: SimpleQueue[requests.Response | Exception] = SimpleQueue()

    def ask_up_to_three_times() -> None:
        for tries_left in (2, 1, 0):
            try:
                return replies.put(ask())
            except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
                if isinstance(error, requests.Timeout) or not tries_left:
                    return replies.put(error)

    threading.Thread(target=ask_up_to_three_times, daemon=True).start()
    try:
        reply = replies.get(timeout=seconds)
    except Empty:
        raise _NoAnswerError(f"no answer within {seconds:g} s") from None
    if isinstance(reply, Exception):
        raise _NoAnswerError(_cause(reply)) from reply
    host.has_answered, host.failure = True, ""
    return reply


@functools.cache
def _session(process: int) -> requests.Session:
    """Keeps connections open. A forked process must not share its parent's."""
    return requests.Session()


def _cause(error: BaseException) -> str:
    """The innermost error, such as `Connection refused`."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return shown(str(getattr(error, "strerror", None) or error)) or type(error).__name__


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0
