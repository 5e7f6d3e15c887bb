import sqlite3
from dataclasses import replace

import numpy as np
import pytest

from iqa_bench import score_pairs
from iqa_core import METRICS, IqaWarning

LEVELS = range(1, 101)
PAIRS = [(np.zeros((4, 4), np.uint8), np.full((4, 4), level, np.uint8)) for level in LEVELS]


@pytest.mark.parametrize(
    ("pragma", "cause"), [("query_only = 1", "readonly"), ("max_page_count = 2", "full")]
)
def test_a_cache_that_cannot_be_written_is_still_read(own_cache, monkeypatch, pragma, cause):
    score_pairs(PAIRS[:1], replace(METRICS["psnr"], function=lambda x, y: -1), workers=1)
    connect = sqlite3.connect
    monkeypatch.setattr(
        sqlite3, "connect", lambda *a, **k: connect(*a, **k).execute(f"PRAGMA {pragma}").connection
    )
    with pytest.warns(IqaWarning, match=f"scores.sqlite cannot be written.*{cause}") as notes:
        found = score_pairs(PAIRS[::-1], "psnr", workers=1)["psnr"][::-1]
    assert list(found) == pytest.approx([-1, *20 * np.log10(255 / np.array(LEVELS[1:]))])
    assert len(notes) == 1


def test_a_cache_that_cannot_be_made(own_cache):
    own_cache.parent.write_text("A file in the folder's place.")
    with pytest.warns(IqaWarning, match="cannot be written"):
        assert score_pairs(PAIRS[15:16], "psnr")["psnr"][0] == pytest.approx(24.05, abs=0.005)
