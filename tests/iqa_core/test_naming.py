"""What a user may name as a metric: functions, their files and modules, and models."""

import hashlib
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from commands import iqa, iqa_json, save
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio, structural_similarity
from threadpoolctl import threadpool_info, threadpool_limits

from iqa_bench import score_pairs
from iqa_bench.report.maps import loss_map
from iqa_bench.scoring.batch import run_batch
from iqa_bench.scoring.options import Options
from iqa_core import METRICS, IqaError, IqaWarning, register_metric, score
from iqa_core.code_entries import names_code
from iqa_core.function_entries import UndirectedMetric, with_keywords
from iqa_core.fusions import LinearModel
from iqa_core.naming import function_metric, resolve
from iqa_core.registry import select

pytestmark = pytest.mark.filterwarnings("ignore:.*declares nothing")
BLACK = np.zeros((8, 8, 3), np.uint8)
PAIRS = [(BLACK, BLACK + level) for level in (1, 2, 3)]
MINE = """
def gap(reference, distorted):
    from gap_weights import WEIGHT
    with open(__file__ + ".calls", "a") as calls:
        calls.write("x")
    return WEIGHT * abs(reference - distorted).mean()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, own_cache):
    monkeypatch.chdir(tmp_path)
    Path("gap_code.py").write_text(MINE)
    Path("gap_weights.py").write_text("WEIGHT = 1")


def gaps(name, workers=1):
    return list(score_pairs(PAIRS, function_metric(name), workers, errors="raise")["gap"])


@pytest.mark.parametrize(("name", "workers"), [("gap_code.py:gap", 2), ("gap_code:gap", 1)])
def test_scores_are_cached_until_the_file_or_what_it_imports_is_edited(name, workers):
    assert gaps(name, workers) == gaps(name, workers) == [1, 2, 3]
    assert Path("gap_code.py.calls").read_text() == "xxx"
    Path("gap_weights.py").write_text("WEIGHT = 2")
    assert gaps(name, workers) == [2, 4, 6]
    Path("gap_code.py").write_text(MINE.replace("WEIGHT *", "WEIGHT +"))
    assert gaps(name, workers) == [3, 4, 5]


@pytest.mark.parametrize(
    "declaration",
    [
        "shape.colour, shape.higher_is_better = True, False",
        "import iqa_core\niqa_core.register_metric('shape', shape, higher_is_better=False, colour=True)",
    ],
)
def test_a_function_declares_its_colour_and_direction(declaration):
    Path("plain.py").write_text("def shape(a, b): return a.ndim\n")
    Path("declared.py").write_text(f"def shape(a, b): return a.ndim\n{declaration}")
    plain, declared = resolve(["plain.py:shape", "declared.py:shape"])
    assert score(*PAIRS[0], [plain, declared]) == {"plain.shape": 2, "declared.shape": 3}
    assert isinstance(plain, UndirectedMetric)
    assert not isinstance(declared, UndirectedMetric) and not declared.higher_is_better


def test_a_function_named_like_a_built_in_metric_stands_beside_it():
    Path("mine.py").write_text("def psnr(a, b): return 7")
    scores = score(BLACK, BLACK + 16, resolve(["PSNR", "psnr", "mine.py:psnr"]))
    assert scores == {"psnr": pytest.approx(24.05, abs=0.01), "mine.psnr": 7}
    save(Path("a.png"), BLACK), save(Path("out/a.png"), BLACK + 1)
    assert "PSNR (grey)" not in iqa("score", "a.png", "out", "-m", "mine.py:psnr", "--summary").stdout


@pytest.mark.parametrize(
    ("code", "name", "message"),
    [
        ("", "absent.py:f", "no file absent.py"),
        ("", "absent:f", "No module named 'absent'"),
        ("", "bad.py", "bad.py:quality"),
        ("def quality(a, b): pass", "bad.py:qualty", "Did you mean 'quality'"),
        ("f = 3", "bad.py:f", "must be a function"),
        ("def f(:", "bad.py:f", "SyntaxError.*line 1"),
        ("\nimport not_installed", "bad.py:f", r"not_installed.*bad\.py, line 2"),
        ("raise SystemExit(2)", "bad.py:f", "SystemExit"),
        ("from sklearn.dummy import DummyRegressor as D\nf = D()", "bad.py:f", "regressor.*iqa compare"),
        ("def error(a, b): pass", "bad.py:error", "Rename"),
    ],
)
def test_code_that_cannot_be_used_is_refused_with_its_cause(code, name, message):
    Path("bad.py").write_text(code)
    assert names_code(name)
    with pytest.raises(IqaError, match=message):
        function_metric(name)


def test_neither_the_registry_nor_a_model_file_runs_code():
    Path("gap_code.py").write_text("open('ran', 'w').close()")
    LinearModel(metrics=("gap_code.py:gap",), coefficients=(1,), divisors=(1,)).save("model.json")
    with pytest.raises(IqaError, match="Unknown metric"):
        select(["gap_code.py:gap"])
    with pytest.raises(IqaError, match="no registered metric"):
        score(*PAIRS[0], "model.json")
    assert not Path("ran").exists()


HALF = np.zeros((32, 32), np.uint8) + 100, np.repeat(np.uint8([116, 100]), 512).reshape(32, 32)
IMPORTS = {
    "at the top": "from utils import pool\ndef q(a, b): return pool(a - b)",
    "inside": "def q(a, b):\n    import utils\n    return utils.pool(a - b)",
    "by name": "import importlib\ndef q(a, b): return importlib.import_module('utils').pool(a - b)",
}


@pytest.mark.parametrize(
    ("how", "helper", "workers"),
    [
        ("at the top", "utils.py", 1),
        ("by name", "utils.py", 1),
        ("inside", "utils/__init__.py", 1),
        ("inside", "utils.py", 2),
    ],
)
def test_two_metrics_each_run_their_own_helper_and_leave_the_callers(how, helper, workers, monkeypatch):
    monkeypatch.setitem(sys.modules, "utils", callers := type(sys)("utils"))
    for name, pool in (("ours", "mean"), ("theirs", "max")):
        Path(name, helper).parent.mkdir(parents=True)
        Path(name, helper).write_text(f"def pool(error): return abs(error).{pool}()")
        Path(name, "m.py").write_text(IMPORTS[how])
    names, path_before = ["ours/m.py:q", "theirs/m.py:q"], list(sys.path)
    for order in (names, names[::-1]):
        table = score_pairs([HALF] * 2, order, workers, cache=False)
        assert (list(table["ours.q"]), list(table["theirs.q"])) == ([8, 8], [16, 16])
    assert [score_pairs([HALF], name)["q"][0] for name in names] == [8, 16]  # Under one id, and cached.
    assert sys.modules["utils"] is callers and sys.path == path_before


def test_only_a_file_with_no_helpers_keeps_the_version_that_release_0_3_gave_it():
    def digest(content):
        return hashlib.sha256(content).hexdigest()

    def released(*files):
        sources = digest(" ".join(digest(Path(file).read_bytes()) for file in files).encode())[:16]
        return digest(f"{sources} gap False None".encode())[:16]

    Path("alone.py").write_text("def gap(a, b): return 1")
    Path("helped.py").write_text("import gap_weights\ndef gap(a, b): return 1")
    assert function_metric("alone.py:gap").version == released("alone.py")
    assert function_metric("helped.py:gap").version != released("helped.py", "gap_weights.py")


@pytest.mark.parametrize("name", ["psnr", "mae"])
def test_a_namesake_of_a_built_in_metric_shares_no_cached_score_with_it(name):
    def mine(reference, distorted):
        return -7

    built_in, right = METRICS[name], {"psnr": 48.1308, "mae": 1}[name]
    mine.__name__, mine.version = name, str(built_in.version)
    if name == "mae":
        mine = register_metric(name, mine, higher_is_better=True, version=built_in.version)
    found = [score_pairs(PAIRS[:1], metric)[name][0] for metric in (mine, built_in, mine)]
    assert found == pytest.approx([-7, right, -7], abs=1e-4)


def test_partials_lambdas_and_closures_each_give_their_own_score():
    def channels(reference, distorted, plus):
        return reference.ndim + plus

    def closure(value):
        def constant(reference, distorted):
            return value

        constant.version = 1
        return constant

    channels.colour, channels.version = True, 1
    for plus in (0, 10):
        table = score_pairs(PAIRS[:1], partial(channels, plus=plus))
        assert table[f"channels(plus={plus})"][0] == 3 + plus
    arrays = [function_metric(partial(channels, plus=np.array([plus]))) for plus in (0, 10)]
    assert list(score(*PAIRS[0], arrays).values()) == [3, 13]
    for values in ([1, 2], [2, 1]):
        assert list(score_pairs(PAIRS[:1], map(closure, values)).iloc[0, 2:4]) == values


@given(st.lists(st.sampled_from(["psnr", "f", "f_2", "<lambda>"]), min_size=1, max_size=6))
def test_no_function_is_lost_among_its_namesakes(names):
    functions = [lambda a, b, value=value: value for value in range(len(names))]
    for function, name in zip(functions, names, strict=True):
        function.__name__ = name
    scores = score(BLACK, BLACK, [*functions, "psnr", functions[0]])
    assert list(scores.values()) == [*range(len(names)), np.inf] and scores["psnr"] == np.inf


def test_a_librarys_function_is_told_of_its_floats_and_may_have_the_stored_integers():
    files = [save(Path(f"{name}.png"), pixels) for name, pixels in zip("ab", HALF, strict=True)]
    command = ["score", *files, "-m", "skimage.metrics:peak_signal_noise_ratio"]
    assert "grey float64 arrays on the 0..255 scale" in iqa(*command).stderr
    assert iqa_json(*command, "--as-stored") == {"peak_signal_noise_ratio": pytest.approx(27.0587, abs=1e-4)}
    assert iqa(*command, "--as-stored").stderr == ""
    entry, random = function_metric(peak_signal_noise_ratio, as_stored=True), np.random.default_rng(0)
    for kind in (np.uint8, np.uint16):
        pair = random.integers(0, np.iinfo(kind).max, (2, 8, 8, 3), kind)
        assert score(*pair, entry)[entry.id] == pytest.approx(peak_signal_noise_ratio(*pair))


@pytest.mark.parametrize(
    "result", [8, np.float32(8), np.array([[8.0]]), [8], (np.array([8]), np.ones((2, 2)))]
)
def test_the_score_is_taken_from_what_holds_one(result):
    assert score(*HALF, lambda a, b: result) == {"<lambda>": 8}


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (None, "None"),
        ("0.5", "the text '0.5'"),
        (np.ones((2, 3)), "shape (2, 3)"),
        ((1, 2), "tuple"),
        (1j, "1j"),
    ],
)
def test_what_is_no_score_is_named_with_no_hint_about_colour(result, words):
    with pytest.raises(IqaError, match="returned") as caught:
        score(*HALF, lambda a, b: result)
    assert words in str(caught.value) and "colour" not in str(caught.value)


def test_a_function_that_wants_channels_gets_the_hint():
    with pytest.raises(IqaError, match=r"IndexError.*grey arrays.*`colour`"):
        score(*HALF, lambda a, b: a[0, 0, 0])


def test_a_map_of_errors_or_of_quality_becomes_one_of_loss():
    errors = abs(HALF[0] - HALF[1].astype(float))
    assert (loss_map(*HALF, lambda a, b: (8, abs(a - b))) == errors).all()
    similarity = partial(structural_similarity, data_range=255, full=True)
    assert loss_map(*HALF, similarity) == pytest.approx(1 - similarity(*HALF)[1])
    with pytest.raises(IqaError, match="no local map"):
        loss_map(*HALF, lambda a, b: 8)


def test_keyword_arguments_reach_the_score_and_the_map_and_are_cached_apart():
    Path("m.py").write_text(
        "def errors(a, b, c=1): return c * abs(a - b)\n"
        "def q(a, b, c=1): return errors(a, b, c).mean()\n"
        "q.local_map = errors"
    )
    entry = function_metric("m.py:q")
    swept = [with_keywords(entry, {"c": c}) for c in (2, 10)]
    table = score_pairs([HALF] * 2, [entry, *swept], workers=2)
    assert table.iloc[1, 2:5].to_dict() == {"q": 8, "q(c=2)": 16, "q(c=10)": 80}
    assert len({metric.version for metric in (entry, *swept)} - {None}) == 3
    assert loss_map(*HALF, swept[1]).max() == 160
    with pytest.raises(IqaError, match="Unknown argument of q 'd'"):
        with_keywords(entry, {"d": 1})


@pytest.mark.parametrize("workers", [1, 2])
def test_scores_that_prove_stale_are_all_computed_again(workers):
    Path("m.py").write_text("W = float(open('w.txt').read())\ndef q(a, b): return W * (b - a).mean()")

    def scores(weight, pairs, **how):
        Path("w.txt").write_text(str(weight))
        return [
            each.values["q"] for each in run_batch(pairs, resolve("m.py:q"), Options(workers=workers), **how)
        ]

    assert scores(1, PAIRS) == scores(5, PAIRS) == [1, 2, 3]
    with pytest.warns(IqaWarning, match="now gives 5 .* cache had 1"):
        assert scores(5, PAIRS[:2], recheck=True) == [5, 10]
    assert scores(5, PAIRS) == [5, 10, 15]


def test_a_file_that_changes_its_folder_keeps_that_to_itself(tmp_path):
    Path("net").mkdir()
    Path("net/w.txt").write_text("3")
    Path("net/m.py").write_text("import os\nos.chdir('net')\ndef q(a, b): return float(open('w.txt').read())")
    save(Path("a.png"), BLACK)
    assert iqa("score", "a.png", "a.png", "-m", "net/m.py:q", "-o", "out.csv").exit_code == 0
    assert Path.cwd() == tmp_path and Path("out.csv").read_text().endswith(",3.0\n")


def test_a_function_keeps_its_openmp_threads_in_this_process():
    import sklearn.cluster  # noqa: F401  # It loads OpenMP, which PyTorch runs on too.

    def threads(reference, distorted):
        return min(each["num_threads"] for each in threadpool_info() if each["user_api"] == "openmp")

    with threadpool_limits(2, "openmp"):
        assert list(score_pairs(PAIRS, threads, workers=1)["threads"]) == [2, 2, 2]


def test_a_model_finds_its_member_among_the_functions_named():
    LinearModel(metrics=("GAP", "mae"), coefficients=(10, 1), divisors=(1, 1)).save("fusion.json")
    files = [save(Path(f"{name}.png"), pixels) for name, pixels in zip("ab", HALF, strict=True)]
    assert iqa_json("score", *files, "-m", "gap_code.py:gap", "--model", "fusion.json")["fusion"] == 88
    assert score_pairs([HALF], [Path("fusion.json"), "gap_code:gap"])["fusion"][0] == 88
    with pytest.raises(IqaError, match=r"needs GAP.*FILE\.py:GAP"):
        score(*HALF, "fusion.json")


def test_the_core_takes_every_name_without_the_workbench():
    LinearModel(metrics=("gap",), coefficients=(10,), divisors=(1,)).save("fusion.json")
    program = """if True:
        import sys
        sys.modules["iqa_bench"] = None
        import iqa_core, numpy as np
        black = np.zeros((4, 4), np.uint8)
        print(iqa_core.score(black, black + 2, ["gap_code.py:gap", "fusion.json", lambda a, b: 7]))
    """
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert printed.stdout == "{'gap': 2.0, 'fusion': 20.0, '<lambda>': 7.0}\n", printed.stderr
