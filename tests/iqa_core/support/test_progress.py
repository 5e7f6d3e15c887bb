from types import SimpleNamespace

import pytest

from iqa_core.support import progress


def lines_of(monkeypatch, capsys, seconds, shown=True):
    """What a log gets from pairs that take these times."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    with progress.progress_bar(len(seconds), "pair", shown) as bar:
        for step in seconds:
            clock.now += step
            bar.update()
    return capsys.readouterr().err.splitlines()


def test_a_log_gets_a_few_lines_with_the_time_left(monkeypatch, capsys):
    lines = lines_of(monkeypatch, capsys, [1] * 3000)
    assert len(lines) == 11
    assert lines[0] == "5/3000 pairs in 00:05, about 49:55 left"
    assert lines[-1] == "3000/3000 pairs in 50:00"


def test_cached_pairs_do_not_spoil_the_later_estimates(monkeypatch, capsys):
    assert (
        lines_of(monkeypatch, capsys, [0] * 500 + [1] * 500)[1] == "605/1000 pairs in 01:45, about 06:35 left"
    )


@pytest.mark.parametrize(("shown", "lines"), [(True, ["99/99 pairs in 00:00"]), (None, []), (False, [])])
def test_a_quick_batch_says_little(monkeypatch, capsys, shown, lines):
    assert lines_of(monkeypatch, capsys, [0.001] * 99, shown) == lines
