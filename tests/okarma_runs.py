"""Quick runs of the notebooks of Okarma's two papers, on tables that a test has made."""

import contextlib

import matplotlib
import notebook_cells
import pytest
from matplotlib import pyplot as plt

import iqa_core
from iqa_bench import datasets
from iqa_bench.datasets import Benchmark
from iqa_core.support.errors import UnavailableError

_SCORES = {}
_score = iqa_core.score


def _remembered(reference, distorted, metrics):
    key = (reference.tobytes(), distorted.tobytes(), tuple(metrics))
    if key not in _SCORES:
        _SCORES[key] = _score(reference, distorted, metrics)
    return _SCORES[key]


@contextlib.contextmanager
def quickly():
    """Figures are made but not rendered, and the pictures of the worked examples are scored once."""
    with pytest.MonkeyPatch.context() as patch, matplotlib.rc_context():
        patch.setattr("iqa_papers.study.Study.figure", lambda self, name, figure, caption: plt.close(figure))
        patch.setattr(iqa_core, "score", _remembered)
        yield patch


def run_on(data, notebook, out, *, as_default=False, **options):
    """A run with `data` for the benchmarks. `as_default` lets its parameters pass as the default ones."""

    def load(key):
        if key not in data:
            raise UnavailableError(key)
        return data[key]

    with quickly() as patch:
        patch.setattr(datasets, "load", load)
        patch.setattr(Benchmark, "with_scores", lambda self, metrics: self)
        patch.setattr("iqa_bench.report.study.choose_source", lambda source, **_: source)
        if as_default:
            patch.setattr("iqa_papers.default_run.DefaultRun.changed_parameters", lambda *_: {})
        return notebook_cells.run(notebook, out, **{"source": "real"} | options)


def run_twice_on(data, notebook, out, **options):
    """As `run_on`, with every cell run twice. `files` has the results' contents after each of those runs."""
    files, shell = [], notebook_cells.shell

    @contextlib.contextmanager
    def watched():
        with shell() as (run_cell, names):

            def run_and_look(source):
                run_cell(source)
                files.append({path.name: path.read_bytes() for path in out.rglob("*") if path.is_file()})

            yield run_and_look, names

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(notebook_cells, "shell", watched)
        return run_on(data, notebook, out, twice=True, **options) | {"files": files}


def verdicts_of(run):
    """For each claim: by its own test, and by the fair one."""
    return run["read"]("claims")[["verdict", "fair_verdict"]].to_numpy().tolist()
