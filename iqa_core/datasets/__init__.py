"""Benchmarks as tidy tables: from the archive, a user's files, or the generated demo set."""

from typing import TYPE_CHECKING

from iqa_core.support.exports import lazy_exports

if TYPE_CHECKING:
    from iqa_core.datasets.archive import archive_available
    from iqa_core.datasets.benchmark import Benchmark
    from iqa_core.datasets.catalogue import BENCHMARK_IDS
    from iqa_core.datasets.demo import demo_benchmarks
    from iqa_core.datasets.loading import load, load_rebuilt
    from iqa_core.datasets.manifest import load_manifest
    from iqa_core.datasets.presence import fingerprint, inventory
    from iqa_core.datasets.user_table import load_table

__all__ = [
    "BENCHMARK_IDS",
    "Benchmark",
    "archive_available",
    "demo_benchmarks",
    "fingerprint",
    "inventory",
    "load",
    "load_manifest",
    "load_rebuilt",
    "load_table",
]

_HOMES = {
    "BENCHMARK_IDS": "catalogue",
    "Benchmark": "benchmark",
    "archive_available": "archive",
    "demo_benchmarks": "demo",
    "fingerprint": "presence",
    "inventory": "presence",
    "load": "loading",
    "load_manifest": "manifest",
    "load_rebuilt": "loading",
    "load_table": "user_table",
}
__getattr__ = lazy_exports(__name__, _HOMES)
