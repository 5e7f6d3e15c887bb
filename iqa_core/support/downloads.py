"""Third-party files, fetched from pinned addresses into the cache and checked by SHA-256.

`data/downloads.csv` lists them all. `IQA_MIRROR`, a folder or a URL, replaces the download host.
"""

import csv
import functools
import hashlib
import logging
import os
import shutil
import threading
import time
import warnings
import zipfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

from iqa_core.support.errors import IqaError, UnavailableError
from iqa_core.support.paths import DATA, cache_dir

_HOST = "https://raw.githubusercontent.com"
_PROBE_SECONDS = 5.0  # For a host's first answer, name look-up included.
_STALL_SECONDS = 30.0  # For the next bytes of a file.
_REMEMBER_SECONDS = 120.0  # How long a probe's verdict holds, so that a notebook's kernel can recover.

_verdicts: dict[str, tuple[float, bool]] = {}
_probing = threading.Lock()


class Download(NamedTuple):
    """A row of the manifest.

    `group` is a benchmark or a metric. `name` is a file name for the kinds `list` and `weights`, the
    ids of the columns held for `scores`, and the path within the benchmark for `image`.
    """

    group: str
    kind: str
    name: str
    file: str
    sha256: str


@functools.cache
def manifest() -> dict[str, Download]:
    """Every known download, by its path under the host."""
    with (DATA / "downloads.csv").open(encoding="utf-8", newline="") as lines:
        return {row["file"]: Download(**row) for row in csv.DictReader(lines)}


def listed(group: str, *kinds: str) -> dict[str, str]:
    """The files of a group that are of the given kinds, by name."""
    return {row.name: row.file for row in manifest().values() if row.group == group and row.kind in kinds}


def source() -> str:
    """The folder or URL that files come from."""
    mirror = os.environ.get("IQA_MIRROR") or _HOST
    if _is_url(mirror):
        return mirror.rstrip("/")
    if mirror.startswith("file://"):
        mirror = url2pathname(urlsplit(mirror).path)
    return str(Path(mirror).expanduser().resolve())


def is_cached(file: str) -> bool:
    """Whether the cache holds the file, undamaged."""
    try:
        with _cached_path(file).open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest() == manifest()[file].sha256
    except OSError:
        return False


def fetch(file: str) -> Path:
    """The cached copy of `<owner>/<repo>/<commit>/<path>`, downloaded first if absent or damaged.

    A file enters the cache by a rename, after its checksum was seen to be right. So any number of
    processes may fetch at once, and a failure leaves nothing behind.

    Raises:
        UnavailableError: The file is not cached, and the host is unreachable or does not have it.
        IqaError: The download was cut off, had the wrong checksum, or could not be written.
    """
    if file not in manifest():
        raise IqaError(f"{file} is not in the list of downloads, so it has no checksum.")
    if not is_cached(file):
        _download(file, source())
    return _cached_path(file)


def fetch_all(files: Iterable[str]) -> list[Path]:
    """Like `fetch`, several at a time, since most files are small. The first failure ends it."""
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(fetch, files))


def _cached_path(file: str) -> Path:
    return cache_dir() / "downloads" / file.replace("!", "/")


def _is_url(place: str) -> bool:
    return place.lower().startswith(("http://", "https://"))


def _shown(origin: str) -> str:
    """The origin for a message, without the password that a mirror's URL may hold."""
    if not _is_url(origin):
        return origin
    scheme, _, rest = origin.partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


def _download(file: str, origin: str) -> None:
    import requests

    # Pooch imports tqdm.auto, which in a notebook without ipywidgets warns of a bar that is never drawn.
    with _probing, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")
        import pooch

    target = _cached_path(file)
    whole, _, member = file.partition("!")
    absent = f"{target.name} is not cached, and {_shown(origin)}"
    advice = "Set IQA_MIRROR to a folder or URL that holds the files of data/downloads.csv."
    if _is_url(origin):
        if not _answers(origin):
            raise UnavailableError(f"{absent} cannot be reached. {advice}")
        address = f"{origin}/{quote(whole)}"
        downloader = pooch.HTTPDownloader(timeout=(_PROBE_SECONDS, _STALL_SECONDS))
    else:
        address, downloader = str(Path(origin, whole)), lambda path, copy, _: shutil.copyfile(path, copy)
        if not os.access(address, os.R_OK):
            raise UnavailableError(f"{absent} does not have it. {advice}")

    def unzipping(address: str, copy: str, _: object) -> None:
        downloader(address, copy, _)
        if member:
            with zipfile.ZipFile(copy) as packed:
                content = packed.read(member)
            Path(copy).write_bytes(content)

    pooch.get_logger().setLevel(logging.WARNING)  # It would announce each of hundreds of files.
    refused = f"The download of {file} from {_shown(origin)}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        pooch.retrieve(address, manifest()[file].sha256, target.name, target.parent, downloader=unzipping)
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "error")
        raise UnavailableError(f"{absent} answers HTTP {status} for it. {advice}") from error
    except requests.RequestException as error:
        _verdicts.pop(origin, None)
        raise IqaError(f"{refused} was cut off, and nothing was kept. Run again to retry.") from error
    except ValueError as error:
        raise IqaError(f"{refused} has the wrong SHA-256 checksum, and was not kept.") from error
    except OSError as error:
        raise IqaError(f"Cannot copy {target.name} to {target.parent}: {error.strerror or error}.") from error


def _answers(origin: str) -> bool:
    """Whether the host answers at all. It is asked once, not for each file."""
    import requests

    answered = threading.Event()

    def ask() -> None:
        try:
            requests.head(f"{origin}/", timeout=_PROBE_SECONDS)
        except (requests.RequestException, ValueError):
            return
        answered.set()

    with _probing:
        if origin not in _verdicts or time.monotonic() > _verdicts[origin][0]:
            # In a thread, because no timeout of `requests` bounds a name look-up.
            probe = threading.Thread(target=ask, daemon=True)
            probe.start()
            probe.join(_PROBE_SECONDS)
            _verdicts[origin] = time.monotonic() + _REMEMBER_SECONDS, answered.is_set()
        return _verdicts[origin][1]
