"""The steps of a comparison, in order."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from iqa_bench.comparing import benchmarks, score_files
from iqa_bench.comparing.entrants import Entrant, Named, entrant_for, told_apart, usual_rivals
from iqa_bench.comparing.figures import has_pictures
from iqa_bench.comparing.folder import DOCUMENTS, output_folder
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.section import Comparison
from iqa_bench.comparing.timing import time_metrics
from iqa_bench.comparing.trial import needs_images, run_trial
from iqa_bench.datasets.benchmark import Benchmark
from iqa_core import stats
from iqa_core.pair import Options
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, note, unknown_name


def compare(
    metrics: Named | Sequence[Named],
    on: str | Benchmark | Sequence[str | Benchmark] = (),
    rivals: str | Sequence[Named] = (),
    *,
    out: PathLike | None = None,
    trained_on: str | Sequence[str] = (),
    columns: str | Sequence[str] = (),
    allow_missing: bool = False,
    yes: bool | Callable[[list[str]], object] = False,
    mapping: str = "monotone",
    resamples: int = 1000,
    seed: int = 0,
    timed: bool = True,
    workers: int | None = None,
    cache: bool = True,
    progress: bool | None = None,
) -> Comparison:
    """Compare metrics with their rivals on benchmarks, as the results section of a paper does.

    Args:
        metrics: One or several of: a function with the contract of `register_metric`, or its name as
            `FILE.py:NAME` or `MODULE:NAME`; a registered metric; a model file; a folder of score files.
        on: The ids of benchmarks or of demo sets, or a `Benchmark` of your own. By default those of the
            score files, or else IVC and A57. Here and below, a text may hold several names between commas.
        rivals: Metrics as above, or columns of the archive such as `lpips`. By default nine usual ones,
            and the deep ones where the archive has them.
        out: A folder to write everything into, as `Comparison.write` does.
        trained_on: The benchmarks that `metrics` were trained or tuned on. Those are marked, and so are
            those that share their photographs.
        columns: The columns of the score files; by default all that hold scores.
        allow_missing: Whether an image that one of `metrics` has no score for is left out for everyone.
            Otherwise it is an error.
        yes: Whether to accept the makers' terms and download the images that are needed. It may also be
            a function that fetches them, given the benchmarks' ids.
        mapping: The logistic behind PCC, RMSE and the F-test: `monotone`, `published` or `free`.
        resamples: How often the references are drawn, for the intervals.
        seed: Of those draws.
        timed: Whether to time the metrics, where one of yours was computed from images.
        workers: As for `score_pairs`.
        cache: As for `score_pairs`.
        progress: As for `score_pairs`.

    Returns:
        The numbers, tables and figures.

    Raises:
        IqaError: If a name is unknown, data that is needed cannot be had, or one of `metrics` is constant
            or lacks the score of an image.

    Examples:
        >>> found = compare("gmsd", on="demo_b", rivals="psnr", resamples=20)  # Simulated opinion scores.
        >>> found.results["metric"][found.results["benchmark"] == "demo_b"].tolist()
        ['gmsd', 'psnr']
    """
    if mapping not in stats.MAPPINGS:
        raise unknown_name("mapping", mapping, stats.MAPPINGS)
    if resamples < 2:
        raise IqaError(f"The intervals need at least 2 resamples, not {resamples}.")
    named = [metrics] if isinstance(metrics, str) else _items(metrics)
    if not named:
        raise IqaError("There is no metric to compare.")
    target = None if out is None else Path(out).absolute()  # The user's code may change the working folder.
    training = benchmarks.benchmark_ids(_items(trained_on))
    asked = benchmarks.resolved(_items(on))
    ids = [item if isinstance(item, str) else item.id for item in asked]
    from_files = _read_score_files(named, ids, _items(columns))
    if not asked:
        present = from_files[0].cells if from_files else benchmarks.DEFAULT_BENCHMARKS
        asked = [benchmark for benchmark in benchmarks.ALL_IDS if benchmark in present]
    data = benchmarks.load_all(asked)
    own, others = told_apart(
        [entrant_for(item, data) for item in named if not score_files.holds_scores(item)] + from_files,
        [entrant_for(item, data) for item in _items(rivals) or usual_rivals(data)],
    )
    own = [replace(entrant, trained_on=(*entrant.trained_on, *training)) for entrant in own]
    inputs = [Path(labels.attrs["path"]).absolute() for e in from_files for labels, _ in e.cells.values()]
    if target:
        output_folder(target, inputs).check(DOCUMENTS)

    if lacking := [benchmark for benchmark in data if any(needs_images(e, benchmark) for e in own)]:
        benchmarks.fetch_images(lacking, asked, yes)
        data = benchmarks.load_all(asked)
    options, trials = Options(workers=workers, cache=cache, progress=progress), []
    for benchmark in data:
        if progress:
            print(f"{benchmark.name}: {len(benchmark.table)} pairs", file=sys.stderr)
        trials.append(
            run_trial(benchmark, own, others, options, mapping=mapping, allow_missing=allow_missing)
        )
    scored = [t for t in trials if has_pictures(t) and any(t.sources[e.id] == "computed" for e in own)]
    times = None
    if timed and scored:
        if progress:
            print("Timing each metric on one pair", file=sys.stderr)
        times = time_metrics([*own, *others], scored[0])

    outcome = Outcome(own, others, trials, times, mapping, resamples, seed, inputs)
    for text in (*outcome.direction_cautions(), *outcome.training_cautions(), *outcome.infinities()):
        note(text)
    parameters = {
        "metrics": [_as_named(item) for item in named],
        "on": [benchmark.id for benchmark in data],
        "rivals": [rival.id for rival in others],
        "trained_on": training,
        "columns": _items(columns),
        "allow_missing": allow_missing,
        "mapping": mapping,
        "resamples": resamples,
        "seed": seed,
    }
    comparison = Comparison(outcome, parameters)
    if target:
        comparison.write(target)
    return comparison


def _read_score_files(named: Sequence[Named], on: list[str], columns: Sequence[str]) -> list[Entrant]:
    """An entrant for each column of the score files among `named`."""
    paths = [Path(str(item)) for item in named if score_files.holds_scores(item)]
    if columns and not paths:
        raise IqaError("--columns chooses among the columns of score files, and none was given.")
    return score_files.read_entrants(score_files.files_by_benchmark(paths, on), columns)


def _items(names: Any) -> list[Any]:
    if isinstance(names, str):
        return [name.strip() for name in names.split(",") if name.strip()]
    return list(names) if isinstance(names, Iterable) else [] if names is None else [names]


def _as_named(item: Named) -> str:
    if isinstance(item, str | Path):
        return str(item)
    return str(getattr(item, "id", None) or getattr(item, "__name__", type(item).__name__))
