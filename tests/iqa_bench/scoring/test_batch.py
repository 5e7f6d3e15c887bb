import os
import resource
import signal
import sqlite3
import subprocess
import sys
import textwrap
import time
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from commands import crops, noisy, save

from iqa_bench import score_pairs
from iqa_core import METRICS, IqaError, IqaWarning, score
from iqa_core.imaging.image import derived
from iqa_core.imaging.reading.images import as_image
from iqa_core.support.paths import cache_dir

pytestmark = pytest.mark.usefixtures("own_cache")
CHOSEN = ["psnr", "ssim", "gmsd", "r_svd"]

# A batch whose metric logs each pair that it scores, and waits on the twelfth for as long as a file exists.
SCRIPT = """
    import os, sys, time
    from pathlib import Path
    import numpy as np
    import iqa_bench
    import iqa_core

    def level(reference, distorted):
        with open("log", "a") as log:
            log.write(f"{distorted[0, 0]:.0f}\\n")
        while distorted[0, 0] == 12 and Path("hold").exists():
            Path("waiting").write_text(str(os.getpid()))
            time.sleep(0.05)
        return distorted[0, 0]

    iqa_core.register_metric("flat_level", level, higher_is_better=True, version=1)
    pairs = [(np.zeros((4, 4), np.uint8), np.full((4, 4), i, np.uint8)) for i in range(1, 21)]
    print(*iqa_bench.score_pairs(pairs, "flat_level", int(sys.argv[1]))["flat_level"].astype(int))
"""


def start_script(folder, workers):
    command = [sys.executable, "-c", textwrap.dedent(SCRIPT), str(workers)]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("The condition never held.")


def stored(cache):
    with closing(sqlite3.connect(cache)) as database:
        return database.execute("SELECT count(*) FROM scores").fetchone()[0]


@pytest.fixture
def pairs(tmp_path):
    """Twelve pairs, whose three references are interleaved."""
    originals = [crops(name)[0] for name in ("p01", "p02", "p03")]
    references = [save(tmp_path / f"r{i}.png", pixels) for i, pixels in enumerate(originals)]
    return [
        (references[i % 3], save(tmp_path / f"d{i}.png", noisy(originals[i % 3], 2 + i))) for i in range(12)
    ]


def counting(calls, **changes):
    """PSNR under another name, which records its calls."""
    return replace(
        METRICS["psnr"],
        id="counted",
        function=lambda x, y: calls.append(y.name) or METRICS["psnr"](x, y),
        **changes,
    )


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_rows_are_in_order_and_equal_single_scores(pairs, workers):
    table = score_pairs(pairs, CHOSEN, workers, cache=False)
    assert table[CHOSEN].to_dict("records") == [score(*pair, CHOSEN) for pair in pairs]
    assert list(table["distorted"]) == [str(distorted) for _, distorted in pairs]


def test_each_reference_is_analysed_once(pairs):
    analysed = []
    analysis = derived(lambda image: analysed.append(image.name) or 1.0)
    score_pairs(pairs, replace(METRICS["psnr"], id="once", function=lambda x, y: analysis(x)), workers=1)
    assert len(analysed) == 3


def test_the_cache_follows_content_and_version(pairs):
    calls = []
    first = score_pairs(pairs, counting(calls), workers=1)
    pd.testing.assert_frame_equal(score_pairs(pairs, counting(calls), workers=1), first)
    assert len(calls) == 12
    changed, before = pairs[5][1], pairs[5][1].stat()
    save(changed, noisy(crops()[0], 50))
    os.utime(changed, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert score_pairs(pairs, counting(calls), workers=1)["counted"][5] != first["counted"][5]
    assert calls[12:] == [str(changed)]
    for version, total in ((2, 25), (None, 37), (None, 49)):
        score_pairs(pairs, counting(calls, version=version), workers=1)
        assert len(calls) == total


def test_arrays_infinity_and_order_pass_through_the_cache():
    x, y = crops(size=(80, 80))
    for _ in range(2):
        table = score_pairs([(x, y), (y, x), (x, x)], ["vif", "psnr"])
        assert list(table["vif"]) == [score(x, y, "vif")["vif"], score(y, x, "vif")["vif"], 1]
        assert table["psnr"][2] == np.inf
    assert table["vif"][0] != table["vif"][1]


def test_a_bad_row_reports_its_error_and_the_others_finish(pairs):
    pairs[1][1].write_bytes(pairs[1][1].read_bytes()[:900])
    pairs[4][1].write_text("not an image")
    pairs[7][1].unlink()
    with pytest.warns(IqaWarning, match="3 of 12 pairs failed"):
        table = score_pairs(pairs, "ssim", workers=2)
    assert list(table.index[table["ssim"].isna()]) == list(table.index[table["error"] != ""]) == [1, 4, 7]
    assert all(f"d{row}.png" in table["error"][row] for row in (1, 4, 7))
    with pytest.raises(IqaError, match=r"d1\.png"):
        score_pairs(pairs, "ssim", errors="raise")


def test_one_metrics_failure_leaves_the_others(pairs):
    with pytest.warns(IqaWarning, match="176x176"):
        table = score_pairs(pairs[:1], ["ms_ssim", "psnr"])
    assert list(table[["ms_ssim", "psnr"]].isna().iloc[0]) == [True, False]


def test_an_empty_batch_has_its_columns():
    assert list(score_pairs([], "SSIM")) == ["reference", "distorted", "ssim", "error"]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_killed_batch_resumes_with_no_row_lost_or_repeated(tmp_path, own_cache, workers):
    (tmp_path / "hold").touch()
    batch = start_script(tmp_path, workers)
    wait_for(lambda: (tmp_path / "waiting").exists() and stored(own_cache))
    batch.send_signal(signal.SIGKILL)
    batch.communicate(timeout=60)  # Returns only once its workers have gone too.
    kept = stored(own_cache)
    for name in ("hold", "log"):
        (tmp_path / name).unlink()
    assert start_script(tmp_path, workers).communicate()[0].split() == [str(i) for i in range(1, 21)]
    assert 0 < kept == 20 - len((tmp_path / "log").read_text().split()) < 20


def test_two_batches_share_a_cache_at_once(tmp_path, own_cache):
    (tmp_path / "hold").touch()
    batches = [start_script(tmp_path, 1) for _ in range(2)]
    wait_for(lambda: (tmp_path / "log").exists() and (tmp_path / "log").read_text().split().count("12") == 2)
    (tmp_path / "hold").unlink()
    assert [batch.communicate()[0].split() for batch in batches] == [[str(i) for i in range(1, 21)]] * 2
    assert stored(own_cache) == 20


def test_a_corrupt_or_newer_cache_is_named_and_left_alone(pairs, own_cache):
    score_pairs(pairs[:1])
    with closing(sqlite3.connect(own_cache)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(IqaError, match="format 99"):
        score_pairs(pairs[:1])
    own_cache.write_bytes(b"rubbish " * 999)
    with pytest.raises(IqaError, match=r"scores.sqlite is corrupt.*Delete it"):
        score_pairs(pairs[:1])
    assert own_cache.read_bytes() == b"rubbish " * 999


@pytest.mark.parametrize(("option", "named"), [("--cache", "scores.sqlite"), ("--no-cache", "out.csv")])
def test_a_full_disk_leaves_earlier_results_whole(tmp_path, pairs, own_cache, option, named):
    score_pairs(pairs[:1], "psnr")
    (tmp_path / "out.csv").write_text("earlier")
    (tmp_path / "list.csv").write_text("".join(f"{r},{d}\n" for r, d in pairs))
    result = subprocess.run(
        [
            sys.executable,
            "-m",
            "iqa_core",
            "score",
            "--pairs",
            "list.csv",
            "-m",
            "psnr",
            "-o",
            "out.csv",
            "--workers",
            "1",
            option,
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (200, 200)
        ),  # No file may grow past this.
    )
    assert result.returncode == 1
    assert named in result.stderr
    assert "Traceback" not in result.stderr
    assert (tmp_path / "out.csv").read_text() == "earlier"
    assert not list(tmp_path.glob(".*"))
    assert stored(own_cache) == 1


def test_a_dask_cluster_gives_the_same_scores_though_a_worker_is_killed(tmp_path, pairs):
    distributed = pytest.importorskip("distributed")
    psnr, victim = METRICS["psnr"], tmp_path / "killed"

    def fatal_once(x, y):
        with suppress(FileExistsError):
            if y.name.endswith("d7.png"):
                victim.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
        return psnr(x, y)

    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings, scheduler_port=0) as cluster:
        metrics = [replace(psnr, function=fatal_once), "ssim"]
        table = score_pairs(pairs, metrics, scheduler=cluster.scheduler_address, cache=False)
    assert victim.exists()
    pd.testing.assert_frame_equal(
        table, score_pairs(pairs, ["psnr", "ssim"], workers=1, cache=False), check_exact=True
    )


def test_a_worker_that_holds_a_large_analysis_is_not_restarted(pairs):
    def process_id(x, y):
        if hasattr(sys, "has_scored"):  # Its memory is first measured after its first task.
            x.memo.get("large", lambda: np.ones(350 * 2**20, np.uint8))
            time.sleep(0.6)
        sys.has_scored = True
        return os.getpid()

    metric = replace(METRICS["psnr"], id="process", function=process_id)
    own_references = [(distorted, reference) for reference, distorted in pairs[:10]]
    assert score_pairs(own_references, metric, workers=2, cache=False)["process"].nunique() <= 2


def test_workers_follow_a_change_of_the_cache_folder(pairs, tmp_path, monkeypatch):
    """Otherwise they would not find the weights that their parent has downloaded."""
    folder_size = replace(METRICS["psnr"], id="folder", function=lambda x, y: len(cache_dir().name))
    for name in ("a", "bb"):
        monkeypatch.setenv("IQA_CACHE", str(tmp_path / name))
        assert set(score_pairs(pairs, folder_size, workers=2, cache=False)["folder"]) == {len(name)}


@pytest.mark.parametrize("daemon", [False, True], ids=["process", "member of a pool"])
def test_a_child_process_can_score_and_keeps_no_workers(daemon):
    script = f"""
        import multiprocessing
        import numpy as np
        import iqa_bench
        import iqa_core

        def child():
            pairs = [(np.zeros((4, 4), np.uint8), np.full((4, 4), 255, np.uint8))] * 3
            print(*iqa_bench.score_pairs(pairs, "psnr", 2)["psnr"], multiprocessing.active_children())

        process = multiprocessing.get_context("fork").Process(target=child, daemon={daemon})
        process.start()
        process.join()
    """
    result = subprocess.run([sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True)
    assert result.stdout == "0.0 0.0 0.0 []\n", result.stderr


def test_images_that_were_already_read_keep_their_scale_and_spoil_no_cached_score():
    masks = np.eye(8, dtype=np.uint8), np.zeros((8, 8), np.uint8)
    expected = pytest.approx(10 * np.log10(255**2 * 8))
    assert score_pairs([tuple(map(as_image, masks))], "psnr", data_range=1)["psnr"][0] == expected
    assert score_pairs([masks], "psnr")["psnr"][0] == expected


def test_a_video_against_an_array_is_refused_for_that_cause():
    with pytest.raises(IqaError, match=r"clip\.y4m is a video, so its partner must be a file"):
        score_pairs([(np.zeros((8, 8), np.uint8), "clip.y4m")], errors="raise")
