import json
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.report.output_folder import OutputFolder
from iqa_core import IqaError


def write(folder, files, **settings):
    with OutputFolder(folder, settings.pop("writer", "compare"), **settings).replacing() as new:
        for name, text in files.items():
            (new / name).parent.mkdir(exist_ok=True)
            (new / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and not path.name.startswith(".iqa"))
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


NAMES = st.sets(st.sampled_from(["a.csv", "b.tex", "sub/c.png", "sub/d.png"]))


@given(users=NAMES, runs=st.lists(NAMES, max_size=3))
def test_the_folder_always_holds_the_users_files_and_one_whole_run(users, runs):
    with tempfile.TemporaryDirectory() as name:
        folder, last = Path(name), {}
        (folder / "sub").mkdir()
        for file in users:
            (folder / file).write_text("mine")
        for number, files in enumerate(runs):
            run = dict.fromkeys(files, str(number))
            if files & users:
                with pytest.raises(IqaError, match="Nothing was replaced"):
                    write(folder, run)
            else:
                write(folder, last := run)
            assert contents(folder) == dict.fromkeys(users, "mine") | last


def test_an_edited_file_an_input_and_another_commands_file_are_the_users(tmp_path):
    write(tmp_path, {"a": "1", "b": "1"})
    for settings in ({"inputs": [tmp_path / "a"]}, {"writer": "probe"}):
        with pytest.raises(IqaError, match="would replace a in"):
            write(tmp_path, {"a": "2"}, **settings)
    (tmp_path / "b").write_text("edited")
    with pytest.raises(IqaError, match="would replace b in"):
        write(tmp_path, {"a": "2", "b": "2"})
    write(tmp_path, {"a": "3"})
    assert contents(tmp_path) == {"a": "3", "b": "edited"}


@pytest.mark.parametrize("failing_move", range(4))
def test_a_write_that_fails_halfway_leaves_the_last_run_whole(failing_move, tmp_path, monkeypatch):
    write(tmp_path, {"a": "1", "b": "1"})
    calls, real_move = iter(range(99)), shutil.move

    def move(source, target):
        if next(calls) == failing_move:
            raise OSError(28, "No space left on device")
        real_move(source, target)

    monkeypatch.setattr(shutil, "move", move)
    with pytest.raises(IqaError, match="No space left"):
        write(tmp_path, {"a": "2", "c": "2"})
    assert contents(tmp_path) == {"a": "1", "b": "1"}


def test_a_failed_first_run_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), OutputFolder(tmp_path / "out", "compare").replacing():
        raise ZeroDivisionError
    assert not (tmp_path / "out").exists()


def test_what_a_release_wrote_is_replaced_but_no_list_reaches_outside(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    for path in (out / "a", tmp_path / "outside"):
        path.write_text("old")
    write(out, {"a": "new"}, unlisted=["a", "../outside"])
    assert contents(tmp_path) == {"out/a": "new", "outside": "old"}
    assert list(json.loads((out / ".iqa-compare.json").read_text())["files"]) == ["a"]
