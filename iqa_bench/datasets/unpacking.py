"""Unpacking a tar or zip file from a host that cannot be trusted."""

import shutil
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PureWindowsPath
from typing import IO

from iqa_core.support.errors import IqaError

MOST_BYTES = 20 * 10**9
MOST_FILES = 50_000
_SPARE_BYTES = 50 * 10**6


class BadPackageError(IqaError):
    """A package is damaged or unsafe, or is not what was asked for."""


def unpack(package: Path, folder: Path, wanted: Callable[[str], bool] = lambda _: True) -> None:
    """Write the package's `wanted` files below `folder`, without their own modes, owners and times.

    Links and devices are passed over.

    Raises:
        BadPackageError: It is damaged, passes a limit, or holds a path that leaves the folder.
        IqaError: The disk has no room.
    """
    total = 0
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for count, (name, size, content) in enumerate(_members(package), 1):
            path = PureWindowsPath(name)  # Which knows both kinds of slash, and drives.
            if path.anchor or ".." in path.parts or ":" in name:
                raise BadPackageError(f"it holds {name!r}, a path outside its folder")
            if (total := total + size) > MOST_BYTES or count > MOST_FILES:
                raise BadPackageError(f"it unpacks to over {MOST_BYTES / 1e9:g} GB or {MOST_FILES} files")
            if content is not None and wanted(path.as_posix()):
                target = folder.joinpath(*path.parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                require_room(folder, size)
                with target.open("wb") as file:
                    shutil.copyfileobj(content, file)
    except (tarfile.TarError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise BadPackageError("it is damaged, or is not a tar or zip file without a password") from error
    except (FileExistsError, NotADirectoryError, IsADirectoryError) as error:
        raise BadPackageError("it holds a file and a folder of the same name") from error


def require_room(folder: Path, size: int) -> None:
    """Stop unless the folder's disk can take so many bytes, and a few more."""
    free = shutil.disk_usage(folder).free
    if free < size + _SPARE_BYTES:
        raise IqaError(
            f"The disk of {folder} has {free / 1e6:.0f} MB free, and {(size + _SPARE_BYTES) / 1e6:.0f} MB "
            "are needed. Make room, or point IQA_DATA at another disk."
        )


def _members(package: Path) -> Iterator[tuple[str, int, IO[bytes] | None]]:
    """The name, size and content of all but the folders. What is no ordinary file has no content."""
    if package.suffix == ".zip":
        with zipfile.ZipFile(package) as zipped:
            for item in zipped.infolist():
                if not item.is_dir():
                    ordinary = stat.S_IFMT(item.external_attr >> 16) in (0, stat.S_IFREG)
                    yield item.filename, item.file_size, zipped.open(item) if ordinary else None
    else:
        with tarfile.open(package, "r|*") as tar:
            for member in tar:
                if not member.isdir():
                    yield member.name, member.size, tar.extractfile(member) if member.isfile() else None
