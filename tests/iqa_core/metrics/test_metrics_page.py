"""The table in docs/metrics.md is current. `python tools/metrics_table.py` rewrites it."""

import runpy
from pathlib import Path
from types import SimpleNamespace

from reference_pairs import VALUES, tolerance

from iqa_core import METRICS

script = SimpleNamespace(**runpy.run_path(Path(__file__).parents[3] / "tools" / "metrics_table.py"))


def rows():
    text = script.PAGE.read_text(encoding="utf-8").partition(script.START)[2].partition(script.END)[0]
    return [line[2:-2].split(" | ") for line in text.strip().splitlines()[2:]]


def test_the_rows_are_the_registry():
    assert [row[:-2] for row in rows()] == [script.facts(metric) for metric in script.shipped()]


def test_the_blind_spots_are_those_that_a_probe_finds(own_cache):
    printed = {row[0].strip("`"): row[-1] for row in rows()}
    found = script.blind_spots([METRICS[id] for id in ("psnr", "qilv")])
    assert found == {id: printed[id] for id in found} == {"psnr": "", "qilv": "negative"}


def test_an_error_within_tolerance_is_given_wherever_there_are_reference_values():
    for first, *_, error, _ in rows():
        id = first.strip("`")
        if (id, "p01") in VALUES:
            assert float(error) <= tolerance(id), id
        else:
            assert error == script.NOT_MEASURED, id
