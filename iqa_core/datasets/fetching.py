"""Whole benchmarks, from their hosts into `IQA_DATA`.

No checksum is known for these packages, so their content is checked against the archive. The work is
done in a hidden folder, and a benchmark enters its own by one rename.
"""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import filelock
import numpy as np

from iqa_core.datasets.archive import read_archive
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.catalogue import CATALOGUE, Entry
from iqa_core.datasets.copies import DISAGREEING, read_native
from iqa_core.datasets.folders import data_root, folded, folder_of
from iqa_core.datasets.loading import load
from iqa_core.scoring.batch import run_batch
from iqa_core.scoring.pair import Options
from iqa_core.scoring.progress import progress_bar
from iqa_core.scoring.registry import METRICS
from iqa_core.support import downloads, transfers
from iqa_core.support.errors import IqaError, UnavailableError, listing
from iqa_core.support.unpacking import MOST_BYTES, BadPackageError, require_room, unpack

#: The benchmarks that have a host. IVC has no package, but each of its images has a pinned address.
FETCHABLE = tuple(name for name, entry in CATALOGUE.items() if entry.packages or name == "ivc")

_SAME_ERROR, _NO_ERROR = 2.5e-4, 2e-8  # Of the mean squared error: 0.001 dB, and a cap at 80 dB.
_SAME_GMSD = 1e-4


def offer(entry: Entry) -> str:
    """What a user is told before a benchmark is fetched."""
    if entry.id not in FETCHABLE:
        raise IqaError(f"No host of {entry.name} is known to this command. Its makers' page: {entry.address}")
    size = f"about {entry.megabytes} MB unpacked" if entry.megabytes else "size not known"
    return (
        f"{entry.name}: {entry.rows} images, {size}\n"
        f"  made by  {entry.credit}\n"
        f"  terms    {entry.terms}\n"
        f"  page     {entry.address}\n"
        f"  from     {', or else '.join(map(transfers.shown, _addresses(entry)))}"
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


def disagreeing(copy: Benchmark) -> list[str]:
    """Of the archive's rows with files, the images whose score is not the archive's, if it has scores.

    Raises:
        IqaError: An image cannot be read, or has another size than its reference.
    """
    entry = CATALOGUE[copy.id]
    _require_witness(entry, copy)
    column, metric = entry.witness or ("", "psnr")
    outcomes = run_batch(copy.pairs(), [METRICS[metric]], Options(workers=1, cache=False))
    if faults := [outcome.message for outcome in outcomes if outcome.errors]:
        raise IqaError(f"{len(faults)} of {entry.name}'s pairs cannot be scored. {listing(faults, 3)}")
    if not column:
        return []
    ours = np.array([outcome.values[metric] for outcome in outcomes])
    theirs = copy.table[column].to_numpy()
    if metric == "gmsd":
        same = np.abs(ours - theirs) <= _SAME_GMSD
    else:  # Publishers write an infinite PSNR in several ways, but the error is then 0 in all.
        same = np.isclose(10 ** (-ours / 10), 10 ** (-theirs / 10), rtol=_SAME_ERROR, atol=_NO_ERROR)
    return list(copy.table["image"][~same])


def _require_witness(entry: Entry, archived: Benchmark) -> None:
    if entry.witness and entry.witness[0] not in archived.sources:
        raise UnavailableError(f"{entry.name} cannot be checked without the archive's {entry.witness[0]}.")


def _fetch(entry: Entry, work: Path, keep_disagreeing: bool) -> str:
    """Images that disagree are set aside, so that keeping them after all costs no second download."""
    archived, images, aside = read_archive(entry), work / "unpacked", work / "disagreeing"
    _require_witness(entry, archived)
    if keep_disagreeing and aside.is_dir():
        images, odd = aside, (aside / DISAGREEING).read_text(encoding="utf-8").splitlines()
    else:
        shutil.rmtree(aside, ignore_errors=True)
        odd = _from_any_host(entry, archived, images)
    if odd:
        (images / DISAGREEING).write_text("\n".join(odd) + "\n", encoding="utf-8")
        checked = f"{len(odd)} of {entry.rows} images disagree with the archive's score: {listing(odd, 10)}."
        if not keep_disagreeing:
            raise IqaError(
                f"{entry.name}: {checked} {images.rename(aside) / DISAGREEING} lists them all. To use them "
                "nevertheless, run again with --keep-disagreeing (KEEP_DISAGREEING=1 for make)."
            )
    elif entry.witness:
        checked = f"All {entry.rows} pairs have the archive's score."
    else:
        checked = "The archive has no scores of it, so only its images' names and sizes were checked."
    return f"{entry.name} is in {images.rename(data_root() / entry.id)}. {checked}"


def _from_any_host(entry: Entry, archived: Benchmark, images: Path) -> list[str]:
    """Fill `images` from the first host that gives every pair, and name those that disagree."""
    failures = []
    for address in _addresses(entry):
        package = images.with_name(Path(address).name)
        shutil.rmtree(images, ignore_errors=True)
        try:
            if entry.packages:
                _unpack_images(entry, _obtained(address, package), images)
            else:
                _copy_pinned(entry, images)
            odd = _checked(entry, archived, images)
            package.unlink(missing_ok=True)
            return odd
        except UnavailableError as error:
            failures.append(str(error))
        except BadPackageError as error:
            failures.append(f"{transfers.shown(address)} is refused: {error}.")
            package.unlink(missing_ok=True)
    shutil.rmtree(images, ignore_errors=True)
    raise UnavailableError(f"{entry.name} cannot be had. {' '.join(failures)}")


def _addresses(entry: Entry) -> list[str]:
    mirror = downloads.mirror()
    packages = [f"{mirror}/archives/{url.rpartition('/')[2]}" if mirror else url for url in entry.packages]
    return packages or [mirror or downloads.HOST]


def _checked(entry: Entry, archived: Benchmark, images: Path) -> list[str]:
    """The images that disagree. One that is missing or cannot be scored is the package's fault."""
    try:
        return disagreeing(read_native(entry, images, archived, subset=False))
    except IqaError as error:
        raise BadPackageError(getattr(error, "brief", str(error)).rstrip(".")) from error


def _unpack_images(entry: Entry, package: Path, images: Path) -> None:
    """A package's own score files are left out: the archive's have checksums."""
    own_files = (*entry.native, *entry.needs, "manifest.csv", DISAGREEING)
    unwanted = tuple(f"/{folded(name)}" for name in own_files)
    unpack(package, images, lambda name: not f"/{folded(name)}".endswith(unwanted))


def _obtained(address: str, package: Path) -> Path:
    """The file in a mirror folder, or else `package`, downloaded unless an earlier run left it whole."""
    if not downloads.is_url(address):
        return downloads.in_folder(address)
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

    if not package.is_file():
        with ExitStack() as stack:
            transfers.download(address, package, watch)
    return package


def _copy_pinned(entry: Entry, images: Path) -> None:
    files = downloads.listed(entry.id, "image")
    require_room(images.parent, 10**6 * (entry.megabytes or 0))
    for name, path in zip(files, downloads.fetch_all(files.values()), strict=True):
        (images / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, images / name)
