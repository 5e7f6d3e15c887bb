from click.testing import CliRunner

from iqa_core import datasets
from tools.steps import steps


def test_the_demo_set_is_scored_offline_by_every_metric_that_fits_it(monkeypatch, tmp_path, request):
    demo = datasets.demo_benchmarks()["demo_a"]
    one_pair = {"demo_a": demo.subset(demo.table.index == 0)}
    cache = request.getfixturevalue("own_cache")  # Only now, so that the demo's images are not made again.
    monkeypatch.setattr(datasets, "demo_benchmarks", lambda: one_pair)
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path))
    result = CliRunner().invoke(steps, ["score-demo"])
    assert result.exit_code == 0, result.output
    assert cache.is_file()
