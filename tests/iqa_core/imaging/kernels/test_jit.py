"""Compiled code on disk, tried on an install of two tiny loops, one of which calls the other."""

import importlib
import os
import subprocess
import sys

import numba
import platformdirs
import pytest

from iqa_core.imaging.kernels import compiling, jit

LOOP = "from iqa_core.imaging.kernels.jit import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"
FORMULA = """
from formulas import FACTOR
from iqa_core.imaging.kernels.pointwise import pointwise

@pointwise()
def gain(x):
    return FACTOR * x
"""
WORKERS = """
import multiprocessing

def work(barrier):
    from iqa_core.imaging.kernels import compiling
    from loop_outer import outer

    compiling.MOMENT = 0
    barrier.wait()
    assert (outer(1), outer(0.5)) == (3, 2.0)
    barrier.wait(60)  # As in a pool, neither ends while the other works.

if __name__ == "__main__":
    context = multiprocessing.get_context("spawn")
    barrier = context.Barrier(2)
    workers = [context.Process(target=work, args=[barrier]) for _ in range(2)]
    [worker.start() for worker in workers]
    [worker.join() for worker in workers]
    print([worker.exitcode for worker in workers])
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    folder = tmp_path / "install"
    folder.mkdir()
    (folder / "loop_inner.py").write_text(LOOP.format("", "inner", "2 * x"))
    (folder / "loop_outer.py").write_text(
        LOOP.format("from loop_inner import inner", "outer", "inner(x) + 1")
    )
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: tmp_path / "user")
    return folder


def run(x=10):
    """As a new process would. Gives the result, and whether it had to be compiled."""
    jit.folder_digest.cache_clear()
    for module in ("loop_outer", "loop_inner"):
        sys.modules.pop(module, None)
    outer = importlib.import_module("loop_outer").outer
    return outer(x), bool(outer.compiled.stats.cache_misses)


def stored(folder):
    return sorted(folder.rglob("*.nbc"))


def test_each_kind_of_argument_is_compiled_once_whatever_the_times_of_the_files(install):
    assert [run(10), run(0.25)] == [(21, True), (1.5, True)]
    os.utime(install / "loop_outer.py", (0, 0))
    assert [run(10), run(0.25)] == [(21, False), (1.5, False)]


def test_an_edited_callee_of_the_same_size_and_time_runs_and_replaces_the_old_code(install):
    run()
    old, callee = stored(install), install / "loop_inner.py"
    times = callee.stat()
    callee.write_text(callee.read_text().replace("2 * x", "3 * x"))
    os.utime(callee, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert run() == (31, True)
    assert len(stored(install)) == len(old) == 2
    assert not set(stored(install)) & set(old)


def test_the_digest_ignores_where_the_sources_are_and_how_their_lines_end(tmp_path):
    texts = {"unix": b"x = 1\n", "windows": b"x = 1\r\n", "edited": b"x = 2\n"}
    for name, text in texts.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "a.py").write_bytes(text)
    unix, windows, edited = (jit.folder_digest(tmp_path / name) for name in texts)
    assert unix == windows != edited


def test_another_numba_compiles_anew(install, monkeypatch):
    run()
    monkeypatch.setattr(numba, "__version__", "99.0")
    assert run() == (21, True)


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[: len(code) // 2], lambda code: code[:500] + bytes(50) + code[550:]],
    ids=["empty", "truncated", "zeroed"],
)
def test_a_damaged_file_is_made_again(install, damage):
    run()
    for file in stored(install):
        file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(21, True), (21, False)]


def test_a_read_only_install_uses_the_users_cache(install, tmp_path):
    (install / "__pycache__").touch()  # Unlike a permission, this stops root too.
    assert [run(), run()] == [(21, True), (21, False)]
    assert len(stored(tmp_path / "user")) == 2


def test_with_nowhere_to_write_it_compiles_each_time(install, tmp_path):
    (install / "__pycache__").touch()
    (tmp_path / "user").touch()
    assert [run(), run()] == [(21, True), (21, True)]


def test_numbas_variable_chooses_the_folder_and_its_other_contents_are_safe(install, tmp_path, monkeypatch):
    (other := tmp_path / "chosen" / "another_package").mkdir(parents=True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    run()
    assert len(stored(tmp_path / "chosen")) == 2 and not stored(install) and other.exists()


def test_two_workers_and_four_compilations_give_one_notice_and_compiled_code_none(install, tmp_path):
    (install / "program.py").write_text(WORKERS)
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    for expected in (compiling.NOTICE + "\n", ""):
        command = [sys.executable, install / "program.py"]
        result = subprocess.run(command, capture_output=True, text=True, env=environment, check=True)
        assert (result.stdout, result.stderr) == ("[0, 0]\n", expected)
        assert not list(tmp_path.glob("iqa-core-*"))


def test_a_formula_is_compiled_anew_when_a_constant_elsewhere_in_its_package_changes(install):
    (package := install / "formulas" / "inner").mkdir(parents=True)
    (package / "gain.py").write_text(FORMULA)
    program = "import numpy; from formulas.inner.gain import gain; print(gain(numpy.ones(2)))"
    for factor in (2, 3):
        (package.parent / "__init__.py").write_text(f"FACTOR = {factor}")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
        printed = subprocess.check_output([sys.executable, "-B", "-c", program], env=environment, text=True)
        assert printed == f"[{factor}. {factor}.]\n"


def changed_hook(*arguments):
    raise TypeError("takes other arguments now")


@pytest.mark.parametrize(
    "hook",
    [
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.codegen.CPUCodegen.magic_tuple",
    ],
)
def test_where_numbas_private_hooks_have_changed_it_compiles_each_time(install, monkeypatch, hook):
    monkeypatch.setattr(hook, changed_hook)
    assert [run(), run()] == [(21, True), (21, True)]
