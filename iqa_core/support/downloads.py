"""Third-party files, fetched from pinned addresses into the cache and checked by SHA-256.

`data/downloads.csv` lists them all. `IQA_MIRROR`, a folder or a URL, replaces every host.
"""

import csv
import functools
import hashlib
import io
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

from iqa_core.support.disk import replacing
from iqa_core.support.errors import ForbiddenError, GoneError, HostError, IqaError, UnavailableError
from iqa_core.support.paths import DATA, cache_dir

HOST = "https://raw.githubusercontent.com"
SECOND_HOST = "https://cdn.jsdelivr.net/gh"  # It serves the same repositories.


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
    address = _addresses(file)[0]
    return not is_url(address) and os.access(address, os.R_OK)


def in_folder(address: str) -> Path:
    """An address that is no URL, as a file that can be read."""
    if not os.access(address, os.R_OK):
        raise GoneError(f"{address} is not in the folder that IQA_MIRROR names.")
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
        UnavailableError: The file is not cached, and no host is reachable or has it.
        HostError: No host gave it, and one of them was busy or refused.
        IqaError: The download had the wrong checksum, or could not be written.
    """
    if file not in manifest():
        raise IqaError(f"{file} is not in the list of downloads, so it has no checksum.")
    if not is_cached(file):
        _download(file)
    return _cached_path(file)


def fetch_all(files: Iterable[str]) -> list[Path]:
    """Like `fetch`, one file after another, since hosts block rapid requests. The first failure ends it."""
    return [fetch(file) for file in files]


def fetch_each(files: Iterable[str]) -> list[Path | GoneError]:
    """Like `fetch_all`, but a file that is gone gives its error, and the others go on."""
    results: list[Path | GoneError] = []
    for file in files:
        try:
            results.append(fetch(file))
        except GoneError as error:
            results.append(error)
    return results


def combined(failures: Sequence[IqaError], opening: str = "") -> IqaError:
    """One error for the failures of several hosts. A file counts as absent only if none of them was busy."""
    message = " ".join([opening, *map(str, failures)]).strip()
    if any(isinstance(failure, HostError) for failure in failures):
        return HostError(message)
    if not all(isinstance(failure, UnavailableError) for failure in failures):
        return IqaError(message)
    if any(isinstance(failure, GoneError) for failure in failures):
        return GoneError(message)
    return UnavailableError(message)


def _addresses(file: str) -> list[str]:
    """Where the file, or the zip that holds it, is offered, in the order to try."""
    path = file.partition("!")[0]
    if place := mirror():
        return [f"{place}/{quote(path) if is_url(place) else path}"]
    owner, repository, rest = quote(path).split("/", 2)
    return [f"{HOST}/{quote(path)}", f"{SECOND_HOST}/{owner}/{repository}@{rest}"]


def _cached_path(file: str) -> Path:
    return cache_dir() / "downloads" / file.replace("!", "/")


def _download(file: str) -> None:
    failures: list[IqaError] = []
    for address in _addresses(file):
        try:
            contents = _checked_contents(address, file)
        except IqaError as error:
            # The second host may answer 403 for a file that the first no longer has.
            is_gone = isinstance(error, ForbiddenError) and any(isinstance(f, GoneError) for f in failures)
            failures.append(GoneError(str(error)) if is_gone else error)
            continue
        for name, content in contents.items():
            with replacing(_cached_path(name)) as scratch:
                scratch.write_bytes(content)
        return
    raise combined(failures) from failures[0]


def _checked_contents(address: str, file: str) -> dict[str, bytes]:
    """The file and, if it is in a zip, the zip's other listed members, which then need no request."""
    from iqa_core.support import transfers  # Its HTTP library is slow to import.

    if is_url(address):
        with tempfile.TemporaryDirectory() as folder:
            transfers.download(address, Path(folder, "file"))
            content = Path(folder, "file").read_bytes()
    else:
        content = in_folder(address).read_bytes()
    path, _, member = file.partition("!")
    contents = {} if member else {file: content}
    for name in manifest():
        if name.startswith(f"{path}!"):
            with suppress(zipfile.BadZipFile, KeyError, zlib.error):  # It is then refused below.
                contents[name] = zipfile.ZipFile(io.BytesIO(content)).read(name.partition("!")[2])
    checked = {
        name: content
        for name, content in contents.items()
        if hashlib.sha256(content).hexdigest() == manifest()[name].sha256
    }
    if file not in checked:
        raise IqaError(f"{transfers.shown(address)} has the wrong SHA-256 checksum, and was not kept.")
    return checked
