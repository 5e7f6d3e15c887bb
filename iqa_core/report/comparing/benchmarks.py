"""The benchmarks of a comparison: their names, their data, and what they share with a training set."""

from collections.abc import Iterable, Sequence

from iqa_core.datasets import fetching, loading
from iqa_core.datasets.benchmark import Benchmark
from iqa_core.datasets.catalogue import CATALOGUE, entry_named
from iqa_core.datasets.demo import DEMO_IDS, demo_benchmarks
from iqa_core.support.errors import IqaError, UnavailableError, listing, unknown_name

ALL_IDS = (*CATALOGUE, *DEMO_IDS)
DEFAULT_BENCHMARKS = ("ivc", "a57")
TRAINED = "the metric was trained on this benchmark"
SHARED = "the metric was trained on photographs that this benchmark also uses"
_OFFLINE = "With no network, `--on demo_a,demo_b` runs on generated images with SIMULATED opinion scores."


def id_named(name: str) -> str:
    """The id of the benchmark or demo set that goes by this name, or else an empty text."""
    if entry := entry_named(name):
        return entry.id
    return name.casefold() if name.casefold() in DEMO_IDS else ""


def benchmark_ids(names: Iterable[str]) -> list[str]:
    """The id for each name, once."""
    names = list(names)
    if unknown := [name for name in names if not id_named(name)]:
        raise unknown_name("benchmark", unknown[0], ALL_IDS)
    return list(dict.fromkeys(map(id_named, names)))


def load_all(ids: Sequence[str]) -> list[Benchmark]:
    """The benchmarks, which are all real or all simulated."""
    if len({benchmark in DEMO_IDS for benchmark in ids}) > 1:
        raise IqaError(f"Simulated scores are never mixed with real ones, as in {listing(ids, 8)}.")
    return [_load(benchmark) for benchmark in ids]


def _load(benchmark: str) -> Benchmark:
    if benchmark in DEMO_IDS:
        return demo_benchmarks()[benchmark]
    try:
        return loading.load(benchmark)
    except UnavailableError as error:
        raise UnavailableError(
            f"The comparison needs the opinion scores of {CATALOGUE[benchmark].name}, a small download. "
            f"{error} {_OFFLINE}"
        ) from error


def fetch_images(ids: Sequence[str], *, yes: bool) -> None:
    """Fetch the benchmarks' images if the caller agreed, and else say what there is to agree to."""
    offers = "\n".join(fetching.offer(CATALOGUE[benchmark]) for benchmark in ids)
    if not yes:
        raise UnavailableError(
            f"The comparison needs these images:\n{offers}\n"
            f"Pass yes=True to accept the terms and download them, or run `iqa data fetch {' '.join(ids)}`."
        )
    for benchmark in ids:
        fetching.fetch(CATALOGUE[benchmark])


def exposure(benchmarks: Sequence[Benchmark], trained_on: Sequence[str]) -> dict[str, str]:
    """`TRAINED` or `SHARED`, for the id of each benchmark that is not new to a metric trained on those."""
    seen = {photograph for benchmark in trained_on for photograph in _load(benchmark).photographs}
    return {
        benchmark.id: TRAINED if benchmark.id in trained_on else SHARED
        for benchmark in benchmarks
        if benchmark.id in trained_on or seen.intersection(benchmark.photographs)
    }
