"""The benchmarks of a comparison: their names, their data, and what they share with a training set."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from iqa_bench.datasets import fetching, loading
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.datasets.catalogue import CATALOGUE, entry_named
from iqa_bench.datasets.demo import DEMO_IDS, demo_benchmarks
from iqa_bench.datasets.studies import load_study
from iqa_bench.files.table_options import TableOptions
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, UnavailableError, listing, unknown_name

ALL_IDS = (*CATALOGUE, *DEMO_IDS)
FOR_FUNCTIONS = ("ivc", "a57")  # The default benchmarks, whose images are small downloads.
FOR_TRAINING = ("csiq", "live")
TRAINED = "the metric was trained on this benchmark"
SHARED = "the metric was trained on photographs that this benchmark also uses"
_OFFLINE = "With no network, `--on demo_a,demo_b` runs on generated images with SIMULATED opinion scores."


def id_named(name: str) -> str:
    """The id of the benchmark or demo set that goes by this name, or else an empty text."""
    if entry := entry_named(name):
        return entry.id
    return name.casefold() if name.casefold() in DEMO_IDS else ""


def is_study(named: object) -> bool:
    """Whether this names a file or a folder of the user's, and not a benchmark."""
    if not isinstance(named, str | Path) or id_named(str(named)):
        return False
    return Path(named).exists() or bool(Path(named).suffix)


def id_of(named: PathLike | Benchmark) -> str:
    """The id of a benchmark. That of a study is its file's name, unless a benchmark or a mean has it."""
    if isinstance(named, Benchmark):
        return named.id
    if is_study(named):
        stem = Path(named).absolute().stem
        return f"{stem}_study" if id_named(stem) or stem in ("mean", "weighted") else stem
    if not id_named(str(named)):
        raise unknown_name("benchmark", str(named), ALL_IDS)
    return id_named(str(named))


def resolved(
    named: Iterable[PathLike | Benchmark], reading: TableOptions, *, opinions_only: bool
) -> list[str | Benchmark]:
    """Each item once. A benchmark's name becomes its id, and a study is read."""
    found: list[str | Benchmark] = []
    for item in dict.fromkeys(named):
        if isinstance(item, Benchmark):
            found.append(item)
        elif is_study(item):
            found.append(replace(load_study(item, reading, opinions_only=opinions_only), id=id_of(item)))
        else:
            found.append(id_of(item))
    return list(dict.fromkeys(found))


def load_all(named: Sequence[str | Benchmark]) -> list[Benchmark]:
    """The benchmarks for some ids, and those that are ready. They are all real or all simulated."""
    found = [item if isinstance(item, Benchmark) else _load(item) for item in named]
    ids = [benchmark.id for benchmark in found]
    if len({benchmark.simulated for benchmark in found}) > 1:
        raise IqaError(f"Simulated scores are never mixed with real ones, as in {listing(ids, 8)}.")
    if len(set(ids)) < len(ids) or len({benchmark.name for benchmark in found}) < len(ids):
        raise IqaError(f"Two of the benchmarks {listing(ids, 8)} have the same id or name.")
    return [benchmark.subset(np.isfinite(benchmark.table["subjective"])) for benchmark in found]


def _load(benchmark: str) -> Benchmark:
    if benchmark in DEMO_IDS:
        return demo_benchmarks()[benchmark]
    try:
        return loading.load(benchmark)
    except UnavailableError as error:
        raise UnavailableError(
            f"The comparison needs the opinion scores of {CATALOGUE[benchmark].name}, a small download, "
            f"and a function needs its images too. {error} {_OFFLINE}"
        ) from error


def fetch_images(
    lacking: Sequence[Benchmark], asked: Sequence[str | Benchmark], yes: bool | Callable[[list[str]], object]
) -> None:
    """Fetch the benchmarks' images if the caller agreed, and else say what there is to agree to."""
    ids = [benchmark.id for benchmark in lacking]
    if ready_made := [benchmark.name for benchmark in lacking if benchmark.id not in asked]:
        raise UnavailableError(
            f"The comparison needs the images of {listing(ready_made)}. A study of yours brings them as a "
            "manifest, with no column of metric scores. For a benchmark, see `iqa data`."
        )
    if callable(yes):
        yes(ids)
    elif yes:
        for benchmark in ids:
            fetching.fetch(CATALOGUE[benchmark])
    else:
        offers = "\n".join(fetching.offer(CATALOGUE[benchmark]) for benchmark in ids)
        raise UnavailableError(
            f"The comparison needs these images:\n{offers}\n"
            f"Pass yes=True to accept the terms and download them, or run `iqa data fetch {' '.join(ids)}`."
        )


def exposure(benchmark: Benchmark, trained_on: Sequence[str]) -> str:
    """`TRAINED` or `SHARED` if the benchmark is not new to a metric trained on those, and else nothing."""
    if benchmark.id in trained_on:
        return TRAINED
    if benchmark.photographs.str.startswith(f"{benchmark.id}:").all():  # No other benchmark has them.
        return ""
    alike = [
        _load(other) for other in trained_on if other in (DEMO_IDS if benchmark.simulated else CATALOGUE)
    ]
    return SHARED if any(other.photographs.isin(benchmark.photographs).any() for other in alike) else ""
