"""One file over HTTP, from a host that may be silent, busy or unsteady."""

import functools
import os
import re
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import requests
import urllib3

from iqa_core.support.errors import HostError, UnavailableError

_PROBE_SECONDS = 5.0  # For a host's first answer, name look-up included.
_STALL_SECONDS = 30.0  # For the next bytes of a file.
_REMEMBER_SECONDS = 120.0  # How long a probe's verdict holds, so that a notebook's kernel can recover.
_PAUSES = (1.0, 2.0, 4.0, 8.0)  # Between tries that bring nothing new.
_PATIENCE_SECONDS = 120.0  # For all those pauses together, which `Retry-After` may lengthen.
_HOPELESS = 3  # After so many files in a row were given up, the host's others get one try each.
_PASSING = (408, 425, 429, 500, 502, 503, 504)

_verdicts: dict[str, tuple[float, str]] = {}
_given_up: Counter[str] = Counter()
_probing = threading.Lock()

Watch = Callable[[int, int | None], None]  # Is told how many bytes are there, and of how many.


class _Setback(Exception):
    """A failure that may pass, and the pause that the host asked for."""

    def __init__(self, what: str, pause: float = 0) -> None:
        self.what, self.pause = what, pause


def download(address: str, target: Path, watch: Watch = lambda *_: None) -> None:
    """Bring a file to `target`. What an earlier call left beside it is continued, if the file is the same.

    Raises:
        UnavailableError: The host is silent or, as a `HostError`, refuses the file or keeps failing.
    """
    host, part = "/".join(address.split("/")[:3]), target.with_name(f"{target.name}.part")
    if cause := _silence(host):
        raise UnavailableError(f"{shown(address)} cannot be reached: {cause}. IQA_MIRROR names another host.")
    furthest, tries, waited = _size(part), 0, 0.0
    while True:
        try:
            _continue(address, part, watch)
            break
        except _Setback as setback:
            if _size(part) > furthest:
                furthest, tries, waited, _given_up[host] = _size(part), 0, 0.0, 0
            pause = max(setback.pause, _PAUSES[min(tries, len(_PAUSES) - 1)])
            tries, waited = tries + 1, waited + pause
            if tries > len(_PAUSES) or waited > _PATIENCE_SECONDS or _given_up[host] >= _HOPELESS:
                _given_up[host] += 1
                raise HostError(f"{shown(address)} {setback.what}. Run again later.") from setback
            time.sleep(pause)
    _given_up[host] = 0
    part.replace(target)
    part.with_suffix(".edition").unlink()


def shown(address: str) -> str:
    """An address for a message, without the password that a mirror's may hold."""
    return re.sub(r"://[^/]*@", "://", address)


def _continue(address: str, part: Path, watch: Watch) -> None:
    """Ask for what `part` lacks, and add it."""
    done, record = _size(part), part.with_suffix(".edition")
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={done}-"} if done else {})
    try:
        with _session(os.getpid()).get(
            address, headers=headers, stream=True, timeout=_STALL_SECONDS
        ) as reply:
            _check_status(address, reply)
            start, total = _span(reply)
            edition = f"{total} {reply.headers.get('ETag') or reply.headers.get('Last-Modified')}"
            continues = start == done and record.is_file() and record.read_text("utf-8") == edition
            if reply.status_code != 200 and not continues:
                part.unlink(missing_ok=True)
                raise _Setback("did not continue the file where it was cut off")
            record.write_text(edition, "utf-8")
            with part.open("ab" if start else "wb") as file:
                watch(file.tell(), total)
                for block in reply.raw.stream(2**16, decode_content=False):
                    file.write(block)
                    watch(file.tell(), total)
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise _Setback(f"was cut off ({_cause(error)})") from error
    if total is not None and _size(part) != total:
        raise _Setback(f"was cut off at {_size(part)} of {total} bytes")


def _check_status(address: str, reply: requests.Response) -> None:
    what, pause = f"answers HTTP {reply.status_code}", 0.0
    if reply.status_code in _PASSING:
        with suppress(KeyError, urllib3.exceptions.InvalidHeader):
            pause = urllib3.Retry().parse_retry_after(reply.headers["Retry-After"])
        raise _Setback(f"{what}, and asks for a pause of {pause:.0f} s" if pause else what, pause)
    if reply.status_code not in (200, 206, 416):
        raise HostError(f"{shown(address)} {what}.")


def _span(reply: requests.Response) -> tuple[int | None, int | None]:
    """Where in the file the reply starts, and the whole file's size, as far as the host says."""
    if reply.status_code == 200:
        length = reply.headers.get("Content-Length", "")
        return 0, int(length) if length.isdecimal() else None
    span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", reply.headers.get("Content-Range", ""))
    return (int(span[1]), int(span[2])) if span else (None, None)


def _silence(host: str) -> str:
    """Why the host gives no answer at all; empty if it does. It is asked once, not for each file."""
    causes = [f"no answer within {_PROBE_SECONDS:g} s"]

    def ask() -> None:
        for _ in range(3):
            try:
                _session(os.getpid()).head(f"{host}/", timeout=_PROBE_SECONDS)
                causes.append("")
                return
            except requests.Timeout:
                return
            except (requests.RequestException, ValueError) as error:
                causes.append(_cause(error))

    with _probing:
        if host not in _verdicts or time.monotonic() > _verdicts[host][0]:
            # In a thread, because no timeout of `requests` bounds a name look-up.
            probe = threading.Thread(target=ask, daemon=True)
            probe.start()
            probe.join(_PROBE_SECONDS)
            _verdicts[host] = time.monotonic() + _REMEMBER_SECONDS, causes[-1]
        return _verdicts[host][1]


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
