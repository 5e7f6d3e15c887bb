"""Third-party files, fetched from pinned addresses into the cache and checked by SHA-256.

`data/downloads.csv` lists them all. `IQA_MIRROR`, a folder or a URL, replaces the download host.
"""

import csv
import functools
import hashlib
import io
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

from iqa_core.support.disk import replacing
from iqa_core.support.errors import IqaError, UnavailableError
from iqa_core.support.paths import DATA, cache_dir

HOST = "https://raw.githubusercontent.com"


class Download(NamedTuple):
    """A row of the manifest.

    `group` is a benchmark or a metric. `name` is a file name for the kinds `list` and `weights`, the
    ids of the columns held for `scores`, and the path within the benchmark for `image` and `reference`.
    `file` is a path under the host; `a.zip!b` is the member b of a zip, and `sha256` is then b's.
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


def mirror() -> str:
    """The folder or URL that replaces every host; empty if there is none."""
    place = os.environ.get("IQA_MIRROR", "")
    if not place or is_url(place):
        return place.rstrip("/")
    if place.startswith("file://"):
        place = url2pathname(urlsplit(place).path)
    return str(Path(place).expanduser().resolve())


def is_url(place: str) -> bool:
    """Whether a place is on a host, and not in a folder."""
    return place.lower().startswith(("http://", "https://"))


def in_mirror_folder(file: str) -> bool:
    """Whether the mirror is a folder, and has the file."""
    return not is_url(_address(file)) and os.access(_address(file), os.R_OK)


def in_folder(address: str) -> Path:
    """An address that is no URL, as a file that can be read."""
    if not os.access(address, os.R_OK):
        raise UnavailableError(f"{address} is not in the folder that IQA_MIRROR names.")
    return Path(address)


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
        UnavailableError: The file is not cached, and the host is unreachable or does not give it.
        IqaError: The download had the wrong checksum, or could not be written.
    """
    if file not in manifest():
        raise IqaError(f"{file} is not in the list of downloads, so it has no checksum.")
    if not is_cached(file):
        _download(file)
    return _cached_path(file)


def fetch_all(files: Iterable[str]) -> list[Path]:
    """Like `fetch`, several at a time, since most files are small. The first failure ends it."""
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(fetch, files))


def fetch_each(files: Iterable[str]) -> list[Path | UnavailableError]:
    """Like `fetch_all`, but a file that cannot be had gives its error, and the others go on."""

    def attempt(file: str) -> Path | UnavailableError:
        try:
            return fetch(file)
        except UnavailableError as error:
            return error

    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(attempt, files))


def _address(file: str) -> str:
    host, path = mirror() or HOST, file.partition("!")[0]
    return f"{host}/{quote(path) if is_url(host) else path}"


def _cached_path(file: str) -> Path:
    return cache_dir() / "downloads" / file.replace("!", "/")


def _download(file: str) -> None:
    from iqa_core.support import transfers  # Its HTTP library is slow to import.

    address, member = _address(file), file.partition("!")[2]
    if is_url(address):
        with tempfile.TemporaryDirectory() as folder:
            transfers.download(address, Path(folder, "file"))
            content = Path(folder, "file").read_bytes()
    else:
        content = in_folder(address).read_bytes()
    with suppress(zipfile.BadZipFile, KeyError, zlib.error):  # The checksum then refuses it.
        content = zipfile.ZipFile(io.BytesIO(content)).read(member) if member else content
    if hashlib.sha256(content).hexdigest() != manifest()[file].sha256:
        raise IqaError(f"{transfers.shown(address)} has the wrong SHA-256 checksum, and was not kept.")
    with replacing(_cached_path(file)) as scratch:
        scratch.write_bytes(content)
