"""A folder of results that may also hold the user's own files, which are never replaced."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from iqa_core.support.disk import PathLike, write_text
from iqa_core.support.errors import IqaError, listing

FORMAT_VERSION = 1


class OutputFolder:
    """Where one command writes. A hidden list in it has the checksum of each file that the command wrote.

    Args:
        path: The folder. It need not exist.
        writer: The command, such as `compare`. Another command's files count as the user's.
        inputs: Files that the run reads. They are never replaced, even if an earlier run wrote them.
        unlisted: What a release that kept no list wrote here. It counts only if there is no list.
    """

    def __init__(
        self, path: PathLike, writer: str, *, inputs: Iterable[PathLike] = (), unlisted: Iterable[str] = ()
    ) -> None:
        self.path = Path(path).absolute()  # The user's code may change the working folder.
        self.list_file = self.path / f".iqa-{writer}.json"
        self._inputs = {Path(file).resolve() for file in inputs}
        self._unlisted = list(unlisted)

    def own_files(self) -> dict[str, str]:
        """The checksum of each file that the command wrote, and that is still as it was written."""
        if self.list_file.is_file():
            listed = self._read_list()
        else:
            listed = {name: _checksum(self.path / name) for name in self._unlisted}
        return {
            name: checksum
            for name, checksum in listed.items()
            if checksum
            and _stays_inside(name)
            and _checksum(self.path / name) == checksum
            and (self.path / name).resolve() not in self._inputs
        }

    def check(self, names: Iterable[str]) -> None:
        """Refuse if writing these files would replace any of the user's. Call it before long work too."""
        with self._scratch():  # It fails if the folder cannot be written.
            self._refuse_others(names, self.own_files())

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """Yield an empty folder. If the block succeeds, its files take the place of the whole last run."""
        with self._scratch() as scratch:
            yield scratch / "new"
            self._move_in(scratch, keep_earlier=False)

    @contextmanager
    def adding(self) -> Iterator[Path]:
        """As `replacing`, but the command's other files stay."""
        with self._scratch() as scratch:
            yield scratch / "new"
            self._move_in(scratch, keep_earlier=True)

    def remove(self, names: Collection[str]) -> None:
        """Delete those of these files that are the command's own."""
        own = self.own_files()
        for name in own.keys() & set(names):
            (self.path / name).unlink()
        self._write_list({name: checksum for name, checksum in own.items() if name not in names})

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        was_there = self.path.exists()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.path, prefix=".writing-") as scratch:
                Path(scratch, "new").mkdir()
                yield Path(scratch)
        except OSError as error:
            raise IqaError(f"Cannot write {self.path}: {error.strerror or error}.") from error
        finally:
            if not was_there:
                with suppress(OSError):
                    self.path.rmdir()  # Only if the run left nothing.

    def _move_in(self, scratch: Path, *, keep_earlier: bool) -> None:
        """Swap the files by renaming them. If a step fails, those before it are undone."""
        new, own = scratch / "new", self.own_files()
        files = sorted(file for file in new.rglob("*") if file.is_file())
        written = {file.relative_to(new).as_posix(): _checksum(file) for file in files}
        self._refuse_others(written, own)
        outgoing = [name for name in own if name in written or not keep_earlier]
        moves = [(self.path / name, scratch / "old" / name) for name in outgoing]
        moves += [(new / name, self.path / name) for name in written]
        done = []
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(source, target)
                done.append((source, target))
            self._write_list(own | written if keep_earlier else written)
        except BaseException:
            for source, target in reversed(done):
                shutil.move(target, source)
            raise
        for folder in sorted({parent for name in outgoing for parent in Path(name).parents[:-1]})[::-1]:
            with suppress(OSError):
                (self.path / folder).rmdir()  # Only if it is now empty.

    def _refuse_others(self, names: Iterable[str], own: Collection[str]) -> None:
        if others := [name for name in names if name not in own and os.path.lexists(self.path / name)]:
            raise IqaError(
                f"The results would replace {listing(others)} in {self.path}, which you wrote, changed or "
                "gave as input. Nothing was replaced. Move those files, or choose another folder."
            )

    def _read_list(self) -> dict[str, str]:
        try:
            content = json.loads(self.list_file.read_text(encoding="utf-8"))
            return dict(content["files"]) if content["format_version"] == FORMAT_VERSION else {}
        except (ValueError, TypeError, KeyError):
            return {}  # With a damaged list, every file counts as the user's.

    def _write_list(self, checksums: dict[str, str]) -> None:
        content = {"format_version": FORMAT_VERSION, "files": dict(sorted(checksums.items()))}
        write_text(self.list_file, json.dumps(content, indent=1) + "\n")


def _stays_inside(name: str) -> bool:
    return not Path(name).is_absolute() and ".." not in Path(name).parts


def _checksum(file: Path) -> str:
    """Empty for what is not a file."""
    return hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else ""
