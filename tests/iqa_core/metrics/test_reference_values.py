import functools

import pytest
from reference_pairs import PAIRS, VALUES, error, read_pair, tolerance

from iqa_core.metrics import ENTRIES

CHECKED = [metric for metric in ENTRIES if (metric.id, "p01") in VALUES]
shared_pair = functools.lru_cache(maxsize=1)(read_pair)


@pytest.mark.parametrize("metric", CHECKED, ids=lambda metric: metric.id)
@pytest.mark.parametrize("name", PAIRS)
def test_equals_the_authors_program(name, metric, request):
    if metric.downloads:
        request.getfixturevalue("real_data")
    column = metric.id if (metric.id, name) in VALUES else f"{metric.id}_assumed"
    assert error(column, name, metric(*shared_pair(name))) <= tolerance(column)


def test_every_claim_to_equal_the_authors_is_checked():
    assert {metric.id for metric in ENTRIES if metric.fidelity == "authors"} <= {m.id for m in CHECKED}
