"""Scores kept in SQLite, keyed by the content of both images and by the metric's version."""

import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Self

from iqa_core.metrics.entry import Metric
from iqa_core.support.errors import IqaError, note

FORMAT_VERSION = 1
_FLUSH_SECONDS = 1.0
_LOCK_SECONDS = 60.0

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS scores (
    pair TEXT, metric TEXT, version TEXT, value REAL NOT NULL, PRIMARY KEY (pair, metric, version)
) WITHOUT ROWID;
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class ScoreCache:
    """The cache, as a context manager. Several processes may share its file.

    A process that is killed loses the scores of its last second at most.
    A cache that cannot be written gets one note. It is still read, if it can be.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._database: sqlite3.Connection | None = None
        self._writable = True
        self._unsaved: list[tuple[str, str, str, float]] = []
        self._stale: set[tuple[str, str]] = set()
        self._saved_at = -_FLUSH_SECONDS

    def __enter__(self) -> Self:
        with self._explained(), ExitStack() as on_failure:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            database = on_failure.enter_context(closing(sqlite3.connect(self.path, timeout=_LOCK_SECONDS)))
            (found,) = database.execute("PRAGMA user_version").fetchone()
            if found == 0:
                database.executescript(_SCHEMA)
            elif found != FORMAT_VERSION:
                raise IqaError(
                    f"The score cache {self.path} has format {found}, and this release reads "
                    f"{FORMAT_VERSION}. Upgrade iqa-core, or point IQA_CACHE at another folder."
                )
            self._database = database
            on_failure.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        if self._database:
            with closing(self._database):
                self._flush()

    def get(self, pair: str, metrics: Sequence[Metric]) -> dict[str, float]:
        """The stored scores of a pair, for those of `metrics` that have one at their current version."""
        wanted = {(metric.id, str(metric.version)) for metric in metrics if metric.version is not None}
        wanted -= self._stale
        if self._database:
            with self._explained():
                rows = self._database.execute(
                    "SELECT metric, version, value FROM scores WHERE pair = ?", (pair,)
                )
                return {metric: value for metric, version, value in rows if (metric, version) in wanted}
            self._database.close()  # Else each pair would wait for a lock again.
            self._database = None
        return {}

    def put(self, pair: str, metrics: Sequence[Metric], values: Mapping[str, float]) -> None:
        """Store the scores of those metrics that have a version."""
        self._unsaved += [
            (pair, metric.id, str(metric.version), values[metric.id])
            for metric in metrics
            if metric.version is not None and metric.id in values
        ]
        if time.monotonic() - self._saved_at >= _FLUSH_SECONDS:
            self._flush()

    def forget(self, metric: Metric) -> None:
        """Drop all scores of a metric at its current version. A read-only cache no longer serves them."""
        key = (metric.id, str(metric.version))
        self._stale.add(key)
        if self._database and self._writable:
            with self._explained(), self._database:
                self._database.execute("DELETE FROM scores WHERE metric = ? AND version = ?", key)

    def _flush(self) -> None:
        rows, self._unsaved = self._unsaved, []
        if rows and self._database and self._writable:
            with self._explained(), self._database:
                self._database.executemany("INSERT OR REPLACE INTO scores VALUES (?, ?, ?, ?)", rows)
        self._saved_at = time.monotonic()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            if self._writable:
                note(
                    f"New scores are not kept, as the score cache {self.path} cannot be written: {error}. "
                    "Check the disk's space and permissions, or point IQA_CACHE elsewhere."
                )
            self._writable = False
        except sqlite3.DatabaseError as error:
            raise IqaError(
                f"The score cache {self.path} is corrupt: {error}. "
                "Delete it, and its scores will be computed again."
            ) from error
