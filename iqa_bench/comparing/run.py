"""The steps of a comparison, in order."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from iqa_bench.comparing import benchmarks, names, score_files
from iqa_bench.comparing.entrants import Entrant, Lineup, line_up
from iqa_bench.comparing.experiment import USUAL_SPLITS, Experiment, check_cross, check_references
from iqa_bench.comparing.folder import expected_files, output_folder
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.scores import needs_images
from iqa_bench.comparing.section import Comparison
from iqa_bench.comparing.sweep import run_sweep, settings_of
from iqa_bench.comparing.timing import time_metrics
from iqa_bench.comparing.trial import run_trial
from iqa_bench.datasets.benchmark import Benchmark
from iqa_bench.files.table_options import TableOptions
from iqa_bench.scoring.options import Options
from iqa_core import stats
from iqa_core.function_entries import FunctionMetric
from iqa_core.naming import files_named
from iqa_core.support.disk import PathLike
from iqa_core.support.errors import IqaError, listing, note, unknown_name


def compare(
    metrics: Any,
    on: PathLike | Benchmark | Sequence[PathLike | Benchmark] = (),
    rivals: Any = (),
    *,
    out: PathLike | None = None,
    trained_on: str | Sequence[str] = (),
    members: Any = (),
    splits: int | None = None,
    cross: bool = False,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    tune_on: PathLike | Benchmark | None = None,
    columns: str | Sequence[str] = (),
    reading: TableOptions | None = None,
    as_stored: bool = False,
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
        metrics: One or several of: a function with the contract of `register_metric`, a scikit-learn
            regressor, or the name of either as `FILE.py:NAME` or `MODULE:NAME`; a registered metric; a
            model or its file; a folder of score files; a column of your study.
        on: The ids of benchmarks or of demo sets, or your own study as a file or a `Benchmark`. By default
            those of the score files, CSIQ and LIVE for a regressor, and else IVC and A57. Here and below, a
            text may hold several names between commas.
        rivals: Metrics as above, published scores such as `lpips`, or the papers' methods `lasso-psd`,
            `ga`, `product` and `power-sum`. By default nine usual metrics, the deep ones where their
            scores are published, and for a regressor those four methods.
        out: A folder to write everything into, as `Comparison.write` does.
        trained_on: The benchmarks that `metrics` were trained or tuned on. Those are marked, and so are
            those that share their photographs.
        members: The metrics that a regressor reads; by default all that the benchmarks have in one variant.
        splits: How many random splits by photograph train on 80% and test on 20%. By default there are 20
            if a method is trained, and else none.
        cross: Whether also to train on each benchmark and test on the others.
        sweep: The values to try for each keyword argument of the first metric, which is a function.
        tune_on: The benchmark whose best setting of `sweep` is then compared. It is marked as seen.
        columns: The columns of the score files; by default all that hold scores.
        reading: How to read score files and studies whose columns, sheets or encoding are unusual.
        as_stored: As for `function_metric`.
        allow_missing: Whether an image that one of `metrics` has no score for is left out for everyone.
            Otherwise it is an error.
        yes: Whether to accept the makers' terms and download the images that are needed. It may also be
            a function that fetches them, given the benchmarks' ids.
        mapping: The curve behind PCC, RMSE and the F-test: one of `stats.CURVES`. After `linear`, PCC
            is the raw one.
        resamples: How often the references are drawn, for the intervals.
        seed: Of those draws, of the splits, and of a regressor that has no seed of its own.
        timed: Whether to time the metrics, where one of yours was computed from images.
        workers: As for `score_pairs`.
        cache: As for `score_pairs`.
        progress: As for `score_pairs`.

    Returns:
        The numbers, tables and figures.

    Raises:
        IqaError: If a name is unknown, data that is needed cannot be had, or one of `metrics` is constant
            or lacks the score of an image. If a regressor fails, or a benchmark has too few references
            for it. If `out` has files of yours that the results would replace.

    Examples:
        >>> found = compare("gmsd", on="demo_b", rivals="psnr", resamples=20)  # Simulated opinion scores.
        >>> found.results["metric"][found.results["benchmark"] == "demo_b"].tolist()
        ['gmsd', 'psnr']
    """
    if mapping not in stats.CURVES:
        raise unknown_name("mapping", mapping, stats.CURVES)
    if resamples < 2:
        raise IqaError(f"The intervals need at least 2 resamples, not {resamples}.")
    if splits is not None and splits < 2:
        raise IqaError(f"Medians and their spread need at least 2 splits, not {splits}.")
    if tune_on and not sweep:
        raise IqaError("--tune-on picks among the settings of --sweep, and there are none.")
    named = [metrics] if isinstance(metrics, str) else _items(metrics)
    if not named:
        raise IqaError("There is no metric to compare.")
    on, rivals, members = _items(on), _items(rivals), _items(members)
    reading = reading or TableOptions()
    reading = replace(reading, columns=_items(columns) or reading.columns)
    target = None if out is None else Path(out).absolute()  # The user's code may change the working folder.
    inputs = [path.absolute() for path in files_named([*named, *rivals, *members, *on, tune_on])]

    sides = names.imported([named, rivals, members], as_stored=as_stored)
    asked = _benchmarks_asked(sides, on, tune_on, reading)
    data = benchmarks.load_all(asked)
    training = list(dict.fromkeys(map(benchmarks.id_of, _items(trained_on))))
    lineup = _lineup(sides, data, reading, training)
    inputs += [Path(file).absolute() for e in (*lineup.entrants, *lineup.needed) for file in e.files.values()]
    settings = settings_of(lineup.own[0], sweep) if sweep else {}
    splits = splits or (USUAL_SPLITS if lineup.members else 0)
    if cross:
        check_cross(lineup, data)
    for benchmark in data if splits else ():
        check_references(benchmark)
    lacking = [benchmark for benchmark in data if any(needs_images(e, benchmark) for e in lineup.needed)]
    if target:
        pictured = [benchmark.id for benchmark in data if benchmark.has_pixels or benchmark in lacking]
        files = expected_files(len(lineup.own), pictured, splits=splits > 0, cross=cross, sweep=bool(sweep))
        output_folder(target, inputs).check(files)

    if lacking:
        unscored = [e.name for e in lineup.needed if any(needs_images(e, benchmark) for benchmark in lacking)]
        note(f"{listing(unscored)} must be computed from images that are not at hand.")
        benchmarks.fetch_images(lacking, asked, yes)
        data = benchmarks.load_all(asked)
    options, swept = Options(workers=workers, cache=cache, progress=progress), None
    if settings:
        tuning = next((b for b in data if tune_on and b.id == benchmarks.id_of(tune_on)), None)
        swept = run_sweep(
            lineup.own[0].name, settings, data, tuning, options, mapping=mapping, allow_missing=allow_missing
        )
        lineup = swept.tuned(lineup)
    experiment, trials = Experiment(lineup, mapping, seed, workers, progress), []
    for benchmark in data:
        if progress:
            print(f"{benchmark.name}: {len(benchmark.table)} pairs", file=sys.stderr)
        trial = run_trial(benchmark, lineup, options, mapping=mapping, allow_missing=allow_missing)
        trial = experiment.with_folds(trial)
        trials.append(experiment.with_splits(trial, splits) if splits else trial)
    crossed = experiment.across(trials) if cross else None
    times = time_metrics(lineup, trials, progress) if timed else None

    outcome = Outcome(lineup, trials, crossed, swept, times, mapping, resamples, seed, inputs)
    for text in (*outcome.absences(), *outcome.cautions(), *outcome.infinities()):
        note(text)
    parameters = {
        "metrics": [_as_named(item) for item in named],
        "on": [benchmark.id for benchmark in data],
        "rivals": [rival.id for rival in lineup.rivals],
        "trained_on": training,
        "members": list(lineup.members),
        "splits": splits,
        "cross": cross,
        "sweep": [entry.id for entry in settings],
        "tune_on": benchmarks.id_of(tune_on) if tune_on else None,
        **{name: value for name, value in vars(reading).items() if name != "offered"},
        "as_stored": as_stored,
        "allow_missing": allow_missing,
        "mapping": mapping,
        "resamples": resamples,
        "seed": seed,
    }
    comparison = Comparison(outcome, parameters)
    if target:
        comparison.write(target)
    return comparison


def _benchmarks_asked(
    sides: Sequence[list[Any]], on: list[Any], tune_on: PathLike | Benchmark | None, reading: TableOptions
) -> list[str | Benchmark]:
    """The benchmarks that the user named, or else the default ones. Studies are read."""
    has_files = any(score_files.holds_scores(item) for side in sides for item in side)
    if reading.columns and not has_files and not any(map(benchmarks.is_study, on)):
        raise IqaError(
            "--columns chooses among the columns of score files or of a study, and none was given."
        )
    if not on:
        folders = score_files.files_by_benchmark(sides[0], ())
        on = [id for id in benchmarks.ALL_IDS if any(id in files for files in folders.values())]
    if not on:
        trains = any(map(names.is_trained, sides[0]))
        on = list(benchmarks.FOR_TRAINING if trains else benchmarks.FOR_FUNCTIONS)
    if tune_on and benchmarks.id_of(tune_on) not in map(benchmarks.id_of, on):
        on = [tune_on, *on]
    reading = replace(reading, columns=()) if has_files else reading
    return benchmarks.resolved(on, reading, opinions_only=has_files)


def _lineup(
    sides: Sequence[list[Any]], data: Sequence[Benchmark], reading: TableOptions, training: Sequence[str]
) -> Lineup:
    """`sides` are the user's metrics, the rivals and the members, as they were named."""
    functions = [item for side in sides for item in side if isinstance(item, FunctionMetric)]
    first_with_files = next((side for side in sides if any(map(score_files.holds_scores, side))), None)

    def entrants(side: list[Any], *, everywhere: bool = True) -> list[Entrant]:
        folders = score_files.files_by_benchmark(side, [benchmark.id for benchmark in data])
        options = reading if side is first_with_files else replace(reading, columns=())
        others = [
            names.entrant_for(item, data, functions) for item in side if not score_files.holds_scores(item)
        ]
        return others + score_files.read_entrants(folders, data, options, everywhere=everywhere)

    own = [replace(entrant, trained_on=(*entrant.trained_on, *training)) for entrant in entrants(sides[0])]
    usual = names.usual_rivals(data, trained=any(entrant.is_trained for entrant in own))
    rivals = entrants(sides[1], everywhere=False) or [names.entrant_for(name, data, ()) for name in usual]
    members = entrants(sides[2])
    if any(entrant.is_trained for entrant in (*own, *rivals)):
        members = members or [names.entrant_for(name, data, ()) for name in names.usual_members(data)]
    elif members:
        raise IqaError("--members names the columns that a regressor reads, and no method is to be trained.")
    return line_up(own, rivals, members)


def _items(given: Any) -> list[Any]:
    """A text with commas, a list or one item, as a list. An ensemble can be iterated, but is one item."""
    if isinstance(given, str):
        return [name.strip() for name in given.split(",") if name.strip()]
    if isinstance(given, Iterable) and not hasattr(given, "fit") and not callable(given):
        return list(given)
    return [] if given is None else [given]


def _as_named(item: Any) -> str:
    if isinstance(item, str | Path):
        return str(item)
    return str(getattr(item, "id", None) or getattr(item, "__name__", type(item).__name__))
