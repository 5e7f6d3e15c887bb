"""Progress on standard error: a bar on a terminal, and about ten lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

_QUIET_SECONDS = 5.0


@contextmanager
def progress_bar(total: int | None, unit: str, shown: bool | None) -> Iterator["tqdm | _Lines"]:
    """If `shown` is None, progress is shown only on a terminal."""
    if shown and not sys.stderr.isatty():
        yield (lines := _Lines(total, unit))
        lines.write()
    else:
        with tqdm(total=total, unit=unit, disable=None if shown is None else not shown) as bar:
            yield bar


class _Lines:
    """Prints a line after the first seconds, and then at each tenth of the total, or each doubling."""

    def __init__(self, total: int | None, unit: str) -> None:
        self.total, self.unit, self.done = total, unit, 0
        self.start = time.monotonic()
        self.last_done, self.last_time, self.due = 0, self.start, 1.0

    def update(self) -> None:
        self.done += 1
        if self.due <= self.done != self.total and time.monotonic() - self.last_time >= _QUIET_SECONDS:
            self.write()

    def write(self) -> None:
        now = time.monotonic()
        count = f"{self.done}/{self.total}" if self.total else str(self.done)
        line = f"{count} {self.unit}s in {tqdm.format_interval(now - self.start)}"
        if self.total and self.last_done < self.done < self.total:
            # The pace since the last line, since a resumed batch races through what is cached.
            pace = (now - self.last_time) / (self.done - self.last_done)
            line += f", about {tqdm.format_interval(pace * (self.total - self.done))} left"
        print(line, file=sys.stderr, flush=True)
        self.last_done, self.last_time = self.done, now
        self.due = self.done + (self.total / 10 if self.total else self.done)
