import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import iqa_bench
import iqa_core
from iqa_bench import score_pairs
from iqa_bench.scoring.workers import release
from iqa_core import METRICS, IqaError

pytestmark = pytest.mark.usefixtures("own_cache")
PAIRS = [(np.zeros((4, 4), np.uint8), np.full((4, 4), 255, np.uint8))] * 3


def test_joblib_works_before_and_after_a_batch():
    script = """if True:
        import joblib, numpy as np, iqa_bench
        pairs = [(np.zeros((4, 4), np.uint8), np.full((4, 4), 255, np.uint8))] * 3
        for _ in range(2):
            print(*iqa_bench.score_pairs(pairs, "psnr", 2, cache=False)["psnr"])
            print(*joblib.Parallel(2)(joblib.delayed(abs)(-i) for i in range(3)))
    """
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "0.0 0.0 0.0\n0 1 2\n" * 2, result.stderr
    assert "Traceback" not in result.stderr


def test_workers_are_kept_for_the_next_batch_unless_one_dies():
    def run(function):
        return set(score_pairs(PAIRS, replace(METRICS["psnr"], function=function), 2, cache=False)["psnr"])

    kept = {process for _ in range(3) for process in run(lambda x, y: os.getpid())}
    assert len(kept) <= 2
    with pytest.raises(IqaError, match="A worker died"):
        run(lambda x, y: os._exit(1))
    assert not kept & run(lambda x, y: os.getpid())


def test_a_dask_worker_of_another_release_scores_nothing(tmp_path, own_cache):
    distributed = pytest.importorskip("distributed")
    for package, file in ((iqa_core, "metrics/psnr.py"), (iqa_bench, "scoring/tasks.py")):
        name = package.__name__
        copy = shutil.copytree(Path(package.__file__).parent, tmp_path / name / name)
        with (copy / file).open("a") as source:
            source.write("# Edited.\n")

    def use_the_copy(folder):
        """In the place of any earlier copy."""
        sys.path[:] = [folder, *(path for path in sys.path if not path.startswith(str(tmp_path)))]
        for name in [name for name in sys.modules if name.startswith(("iqa_core", "iqa_bench"))]:
            del sys.modules[name]

    def set_version(version):
        sys.modules["iqa_core"].__version__ = version

    core, bench = re.search(r"source (\w+)-(\w+)", release()).groups()
    settings = {"n_workers": 1, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(**settings) as cluster, cluster.get_client() as client:
        assert set(score_pairs(PAIRS, "psnr", scheduler=cluster.scheduler_address, cache=False)["psnr"]) == {
            0
        }
        for change, argument, message in (
            (set_version, "0.0.1", r"has iqa-core 0\.0\.1"),
            (use_the_copy, str(tmp_path / "iqa_core"), rf"has .* \(source \w+-{bench}\), and this"),
            (use_the_copy, str(tmp_path / "iqa_bench"), rf"has .* \(source {core}-\w+\), and this"),
        ):
            client.run(change, argument)
            with pytest.raises(IqaError, match=message):
                score_pairs(PAIRS, "psnr", scheduler=cluster.scheduler_address)
    with closing(sqlite3.connect(own_cache)) as database:
        assert database.execute("SELECT count(*) FROM scores").fetchone() == (0,)
