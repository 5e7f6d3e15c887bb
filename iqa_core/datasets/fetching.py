"""Whole benchmarks, from their hosts into `IQA_DATA`.

No checksum is known for these packages, so their content is checked against the archive. The work is
done in a hidden folder, and a benchmark enters its own by one rename.
"""

import functools
import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import filelock
import numpy as np

from iqa_core.datasets.archive import read_archive
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.catalogue import CATALOGUE, Entry
from iqa_core.datasets.copies import DISAGREEING, read_native
from iqa_core.datasets.folders import PartialCopyError, data_root, folded, folder_of
from iqa_core.datasets.loading import load
from iqa_core.scoring.batch import run_batch
from iqa_core.scoring.progress import progress_bar
from iqa_core.scoring.registry import METRICS
from iqa_core.support import downloads, transfers
from iqa_core.support.errors import IqaError, UnavailableError, listing
from iqa_core.support.unpacking import MOST_BYTES, BadPackageError, require_room, unpack

#: The benchmarks that have a host. IVC has no package, but each of its images has a pinned address.
FETCHABLE = tuple(name for name, entry in CATALOGUE.items() if entry.packages or name == "ivc")

_SAME_ERROR = {"rtol": 2.5e-4, "atol": 2e-8}  # Of the mean squared error: 0.001 dB, and caps from 80 dB.
_SAME_GMSD = 1e-4


def offer(entry: Entry) -> str:
    """What a user is told before a benchmark is fetched."""
    if entry.id not in FETCHABLE:
        raise IqaError(f"No host of {entry.name} is known to this command. Its makers' page: {entry.address}")
    size = f"about {entry.megabytes} MB unpacked" if entry.megabytes else "size not known"
    hosts = _addresses(entry) or [downloads.mirror() or downloads.HOST]
    return (
        f"{entry.name}: {entry.rows} images, {size}\n"
        f"  made by  {entry.credit}\n"
        f"  terms    {entry.terms} See {entry.address}\n"
        f"  from     {', or else '.join(map(transfers.shown, hosts))}"
    )


def destination() -> Path:
    """The folder of the benchmarks, made if need be."""
    if chosen := os.environ.get("IQA_DATA"):
        Path(chosen).expanduser().mkdir(parents=True, exist_ok=True)
    return data_root()


def fetch(entry: Entry, *, keep_disagreeing: bool = False) -> str:
    """Download, unpack and check a benchmark, and say what was checked. A copy is never overwritten."""
    work = destination() / ".fetching" / entry.id
    work.mkdir(parents=True, exist_ok=True)
    try:
        with filelock.FileLock(work.with_suffix(".lock"), timeout=0):
            if folder := folder_of(entry):
                load(entry.id, subset=False)  # Raises, unless it is whole.
                outcome = f"{entry.name} is already in {folder}."
            else:
                outcome = _fetch(entry, work, keep_disagreeing)
            shutil.rmtree(work)
            return outcome
    except filelock.Timeout as error:
        raise IqaError(f"Another process is fetching {entry.name}.") from error


def disagreeing(copy: Benchmark) -> list[str] | None:
    """The images whose score is not the archive's; None if the archive has no scores to compare with.

    Raises:
        BadPackageError: An image cannot be read, or has another size than its reference.
    """
    column, metric = CATALOGUE[copy.id].witness or ("", "psnr")
    outcomes = run_batch(copy.pairs(), [METRICS[metric]], workers=1, cache=False)
    if faults := [outcome.message for outcome in outcomes if outcome.errors]:
        raise BadPackageError(f"{len(faults)} of its pairs cannot be scored. {listing(faults, 3)}")
    if not column:
        return None
    archived = read_archive(CATALOGUE[copy.id]).table.set_index("image")
    if column not in archived:
        raise UnavailableError(f"{copy.name} cannot be checked without the archive's {column}.")
    ours = np.array([outcome.values[metric] for outcome in outcomes])
    theirs = archived[column][copy.table["image"]].to_numpy()
    if metric == "gmsd":
        same = np.abs(ours - theirs) <= _SAME_GMSD
    else:  # Publishers write an infinite PSNR in several ways, but the error is then 0 in all.
        same = np.isclose(10 ** (-ours / 10), 10 ** (-theirs / 10), **_SAME_ERROR)
    return list(copy.table["image"][~same])


def _fetch(entry: Entry, work: Path, keep_disagreeing: bool) -> str:
    archived, staged, failures = read_archive(entry), work / "unpacked", []
    refused = work / "refused"  # The images of a run that failed, so that keeping them costs no download.
    ways: dict[str, Callable[[], object]] = {}
    if keep_disagreeing and refused.is_dir():
        ways["The earlier download"] = lambda: refused.rename(staged)
    else:
        shutil.rmtree(refused, ignore_errors=True)
    for address in _addresses(entry):
        ways[transfers.shown(address)] = functools.partial(_unpack_from, address, entry, staged)
    if not entry.packages:
        ways["Its pinned addresses"] = functools.partial(_copy_pinned, entry, staged)

    for name, bring in ways.items():
        shutil.rmtree(staged, ignore_errors=True)
        try:
            bring()
            odd = disagreeing(read_native(entry, staged, archived, subset=False))
            break
        except UnavailableError as error:
            failures.append(str(error))
        except (BadPackageError, PartialCopyError) as error:
            failures.append(f"{name} is refused: {getattr(error, 'brief', error)}".rstrip(".") + ".")
    else:
        shutil.rmtree(staged, ignore_errors=True)
        raise UnavailableError(f"{entry.name} cannot be had. {' '.join(failures)}")

    if odd:
        (staged / DISAGREEING).write_text("\n".join(odd) + "\n", encoding="utf-8")
        checked = f"{len(odd)} of {entry.rows} images disagree with the archive's score: {listing(odd, 10)}."
        if not keep_disagreeing:
            staged.rename(refused)
            raise IqaError(
                f"{entry.name} from {name}: {checked} {refused / DISAGREEING} lists them all. "
                "To use them nevertheless, run again with --keep-disagreeing."
            )
    elif odd is None:
        checked = "The archive has no scores of it, so only its images' names and sizes were checked."
    else:
        checked = f"All {entry.rows} pairs have the archive's score."
    return f"{entry.name} is in {staged.rename(data_root() / entry.id)}. {checked}"


def _addresses(entry: Entry) -> list[str]:
    mirror = downloads.mirror()
    return [f"{mirror}/archives/{url.rpartition('/')[2]}" if mirror else url for url in entry.packages]


def _unpack_from(address: str, entry: Entry, staged: Path) -> None:
    """The package's own score files are left out: the archive's have checksums."""
    score_files = tuple(f"/{folded(name)}" for name in (*entry.native, *entry.needs, "manifest.csv"))

    def wanted(name: str) -> bool:
        return not f"/{folded(name)}".endswith((*score_files, f"/{folded(DISAGREEING)}"))

    if not downloads.is_url(address):
        if not os.access(address, os.R_OK):
            raise UnavailableError(f"{address} is not in the folder that IQA_MIRROR names.")
        return unpack(Path(address), staged, wanted)
    package = staged.with_name(address.rpartition("/")[2])
    if not package.is_file():
        _download(address, package)
    try:
        unpack(package, staged, wanted)
    except BadPackageError:
        package.unlink()
        raise
    return package.unlink()


def _download(address: str, package: Path) -> None:
    bar, counted = None, 0

    def watch(done: int, total: int | None) -> None:
        nonlocal bar, counted
        if max(done, total or 0) > MOST_BYTES:
            raise BadPackageError(f"it has over {MOST_BYTES / 1e9:g} GB")
        require_room(package.parent, 2 * total - done if total else 0)  # Once packed and once unpacked.
        if bar is None:
            bar = stack.enter_context(progress_bar(total and total // 10**6, "megabyte", True))
        while counted < done // 10**6:
            counted += 1
            bar.update()

    with ExitStack() as stack:
        transfers.download(address, package, watch)


def _copy_pinned(entry: Entry, staged: Path) -> None:
    files = downloads.listed(entry.id, "image")
    require_room(staged.parent, 10**6 * (entry.megabytes or 0))
    for name, path in zip(files, downloads.fetch_all(files.values()), strict=True):
        (staged / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, staged / name)
