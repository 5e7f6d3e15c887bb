import os
import tempfile
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from hypothesis import settings
from matplotlib import pyplot as plt
from reference_pairs import PAIRS, read_pair

from iqa_core import METRICS

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# A user's own copies of the benchmarks must not change what the tests see.
_NO_COPIES = tempfile.TemporaryDirectory()
os.environ["IQA_DATA"] = _NO_COPIES.name
os.environ.pop("IQA_SUBSET", None)


@pytest.fixture(autouse=True)
def leave_no_trace(monkeypatch):
    """Tests share processes in no fixed order, so what one registers or draws ends with it."""
    len(METRICS)  # Reads the shipped models, once.
    for store in ("_entries", "_spellings"):
        monkeypatch.setattr(METRICS, store, dict(getattr(METRICS, store)))
    with matplotlib.rc_context():
        yield
    plt.close("all")


@pytest.fixture(params=PAIRS)
def pair(request):
    """Each of the 14 reference pairs: its name and its two images."""
    return request.param, *read_pair(request.param)


@pytest.fixture(scope="session")
def real_data():
    """Skips a test that needs third-party files, unless a mirror serves them."""
    if not os.environ.get("IQA_MIRROR"):
        pytest.skip("needs real data: set IQA_MIRROR")


def _folder_from(variable, what):
    if not os.environ.get(variable):
        pytest.skip(f"needs {what}: set {variable}")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def samples():
    """A folder with parts of LIVE, CSIQ, TID2013 and TID2008 in their native layouts."""
    return _folder_from("IQA_TEST_SAMPLES", "real benchmark samples")


@pytest.fixture(scope="session")
def expected_tables():
    """A folder with an independent reading of the archive, one CSV for each benchmark."""
    return _folder_from("IQA_TEST_EXPECTED", "an independent reading of the archive")


@pytest.fixture(scope="session")
def as_read():
    """Compares with a column of those tables: exactly, unless pandas 2 has rounded the CSV's last digits."""
    return lambda column: (
        pytest.approx(list(column), rel=1e-12)
        if pd.__version__ < "3" and column.dtype == float
        else list(column)
    )


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """An empty cache for this test alone. Gives the path of its score cache."""
    monkeypatch.setenv("IQA_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "scores.sqlite"
