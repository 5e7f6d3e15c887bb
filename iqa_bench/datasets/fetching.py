"""Whole benchmarks, from their hosts into `IQA_DATA`.

No checksum is known for these packages, so the published scores check their content. The work is
done in a hidden folder, and a benchmark enters its own by one rename. Files that fail the check
stay in the hidden folder, so that no later run downloads them again.
"""

import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import filelock
import numpy as np

from iqa_bench.datasets.archive import read_archive
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.catalogue import CATALOGUE, FETCHABLE, HUGGING_FACE_HOST, Entry
from iqa_bench.datasets.copies import DISAGREEING, read_native
from iqa_bench.datasets.folders import PartialCopyError, data_root, folded, folder_of
from iqa_bench.datasets.loading import load
from iqa_bench.datasets.unpacking import MOST_BYTES, BadPackageError, require_room, unpack
from iqa_bench.scoring.batch import run_batch
from iqa_bench.scoring.options import Options
from iqa_core.registry import METRICS
from iqa_core.support import downloads, transfers
from iqa_core.support.errors import HostError, IqaError, UnavailableError, listing
from iqa_core.support.progress import progress_bar

_RELATIVE_MSE_TOLERANCE = 2.5e-4  # This is 0.001 dB of PSNR.
_ABSOLUTE_MSE_TOLERANCE = 2e-8  # One publisher caps PSNR at 80 dB.
_GMSD_TOLERANCE = 1e-4
_PINNED = "pinned files"  # In place of a package's address: the images that data/downloads.csv lists.


def offer(entry: Entry) -> str:
    """What a user is told before a benchmark is fetched."""
    if entry.id not in FETCHABLE:
        raise IqaError(f"No host of {entry.name} is known to this command. Its makers' page: {entry.address}")
    size = f"about {entry.megabytes} MB unpacked" if entry.megabytes else "size not known"
    pinned_hosts = downloads.mirror() or f"{downloads.HOST} or {downloads.SECOND_HOST}"
    places = [f"{pinned_hosts}, file by file" if source == _PINNED else source for source in _sources(entry)]
    return (
        f"{entry.name}: {entry.rows} images, {size}\n"
        f"  made by  {entry.credit}\n"
        f"  terms    {entry.terms}\n"
        f"  page     {entry.address}\n"
        f"  from     {', or else '.join(map(transfers.shown, places))}"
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
    """The images of a copy whose score differs from the published one; none if no scores are published.

    Raises:
        IqaError: An image cannot be read, or has another size than its reference.
    """
    entry = CATALOGUE[copy.id]
    _require_check_column(entry, copy)
    column, metric = entry.image_check or ("", "psnr")
    outcomes = run_batch(copy.pairs(), [METRICS[metric]], Options(workers=1, cache=False))
    if faults := [outcome.message for outcome in outcomes if outcome.errors]:
        raise IqaError(f"{len(faults)} of {entry.name}'s pairs cannot be scored. {listing(faults, 3)}")
    if not column:
        return []
    computed = np.array([outcome.values[metric] for outcome in outcomes])
    archived = copy.table[column].to_numpy()
    if metric == "gmsd":
        same = np.abs(computed - archived) <= _GMSD_TOLERANCE
    else:  # Publishers write an infinite PSNR in several ways, but the error is then 0 in all.
        same = np.isclose(
            10 ** (-computed / 10),
            10 ** (-archived / 10),
            rtol=_RELATIVE_MSE_TOLERANCE,
            atol=_ABSOLUTE_MSE_TOLERANCE,
        )
    return list(copy.table["image"][~same])


def _require_check_column(entry: Entry, archived: Benchmark) -> None:
    if entry.image_check and entry.image_check[0] not in archived.sources:
        raise UnavailableError(
            f"{entry.name} cannot be checked without its published {entry.image_check[0]}."
        )


def _fetch(entry: Entry, work: Path, keep_disagreeing: bool) -> str:
    archived = read_archive(entry)
    _require_check_column(entry, archived)
    images, differing = _from_any_source(entry, archived, work)
    if differing:
        (images / DISAGREEING).write_text("\n".join(differing) + "\n", encoding="utf-8")
        checked = (
            f"{len(differing)} of {entry.rows} images disagree with the published score: "
            f"{listing(differing, 10)}."
        )
        if not keep_disagreeing:
            raise IqaError(
                f"{entry.name}: {checked} {DISAGREEING} lists them all. {_set_aside(images)} To use them "
                "as they are, run again with --keep-disagreeing (KEEP_DISAGREEING=1 for make)."
            )
    elif entry.image_check:
        checked = f"All {entry.rows} pairs have the published score."
    else:
        checked = "It has no published metric scores, so only its images' names and sizes were checked."
    return f"{entry.name} is in {images.rename(data_root() / entry.id)}. {checked}"


def _from_any_source(entry: Entry, archived: Benchmark, work: Path) -> tuple[Path, list[str]]:
    """The folder of the first source that gives every pair, and the images in it that disagree."""
    folders = {source: work / f"{Path(source).name}.unpacked" for source in _sources(entry)}
    failures: list[IqaError] = []
    for source in sorted(folders, key=lambda source: not folders[source].is_dir()):  # What is here first.
        images = folders[source]
        try:
            if not images.is_dir():
                _bring(entry, source, images)
            return images, _checked(entry, archived, images)
        except (UnavailableError, HostError) as error:
            failures.append(error)
        except BadPackageError as error:
            kept = _set_aside(images) if images.is_dir() else ""
            failures.append(
                IqaError(f"What came from {transfers.shown(source)} is refused: {error}. {kept}".strip())
            )
    raise downloads.combined(failures, f"{entry.name} cannot be had.")


def _sources(entry: Entry) -> list[str]:
    """The addresses of its packages, in the order to try them, and then its pinned files if it has any."""
    if mirror := downloads.mirror():
        packages = [f"{mirror}/archives/{url.rpartition('/')[2]}" for url in entry.packages]
    else:
        endpoint = os.environ.get("HF_ENDPOINT", "").rstrip("/") or HUGGING_FACE_HOST
        if not downloads.is_url(endpoint):
            raise IqaError(f"HF_ENDPOINT is {endpoint}, which does not start with https:// or http://.")
        packages = [url.replace(HUGGING_FACE_HOST, endpoint) for url in entry.packages]
    return [*packages, _PINNED] if downloads.listed(entry.id, "image") else packages


def _set_aside(images: Path) -> str:
    return f"The files were set aside in {images}. Mend them there, or delete that folder to download anew."


def _checked(entry: Entry, archived: Benchmark, images: Path) -> list[str]:
    """The images that disagree. One that is missing or cannot be scored is the package's fault."""
    (images / DISAGREEING).unlink(missing_ok=True)
    try:
        return disagreeing(read_native(entry, images, archived, subset=False))
    except IqaError as error:
        cause = error.brief if isinstance(error, PartialCopyError) else str(error)
        raise BadPackageError(cause.rstrip(".")) from error


def _bring(entry: Entry, source: str, images: Path) -> None:
    """Make the folder `images`, whole or not at all."""
    unfinished, package = images.with_name("unfinished"), images.with_name(Path(source).name)
    shutil.rmtree(unfinished, ignore_errors=True)
    if source == _PINNED:
        _copy_pinned(entry, unfinished)
    else:
        # A package's own score files are left out: the published ones have checksums.
        own_files = (*entry.native, *entry.needs, "manifest.csv", DISAGREEING)
        unwanted = tuple(f"/{folded(name)}" for name in own_files)
        try:
            unpack(
                _obtained(source, package), unfinished, lambda name: not f"/{folded(name)}".endswith(unwanted)
            )
        except BadPackageError:  # It is damaged or unsafe, and only a new download can help.
            package.unlink(missing_ok=True)
            shutil.rmtree(unfinished, ignore_errors=True)
            raise
    unfinished.rename(images)
    package.unlink(missing_ok=True)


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
            transfers.download(address, package, watch, wait=transfers.STALL_SECONDS)
    return package


def _copy_pinned(entry: Entry, images: Path) -> None:
    files = downloads.listed(entry.id, "image")
    require_room(images.parent, 10**6 * (entry.megabytes or 0))
    with progress_bar(len(files), "image", True) as bar:
        for name, file in files.items():
            path = downloads.fetch(file)
            (images / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, images / name)
            bar.update()
