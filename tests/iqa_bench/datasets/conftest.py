import PIL.Image
import pytest


@pytest.fixture
def offline(tmp_path_factory, monkeypatch):
    """An empty mirror and an empty cache."""
    monkeypatch.setenv("IQA_MIRROR", str(tmp_path_factory.mktemp("mirror")))
    monkeypatch.setenv("IQA_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture
def iqa_data(tmp_path, monkeypatch):
    """An empty folder that IQA_DATA names."""
    (tmp_path / "data").mkdir()
    monkeypatch.setenv("IQA_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def put(iqa_data):
    """Writes text or pixels at a path under IQA_DATA."""

    def write(name, content=""):
        path = iqa_data / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        else:
            PIL.Image.fromarray(content).save(path)
        return path

    return write
