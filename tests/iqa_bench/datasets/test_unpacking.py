import shutil
import stat
import tarfile
import zipfile
from types import SimpleNamespace

import pytest
from stand_ins import pack

from iqa_bench.datasets import unpacking
from iqa_bench.datasets.unpacking import BadPackageError, unpack
from iqa_core.support.errors import IqaError


def packed(path, files):
    if path.suffix != ".zip":
        return pack(path, files)
    with zipfile.ZipFile(path, "w") as zipped:
        for name, content in files.items():
            zipped.writestr(name, content)
    return path


@pytest.fixture(params=["a.tar", "a.tgz", "a.zip"])
def package(request, tmp_path):
    return tmp_path / request.param


def test_the_wanted_files_come_out(package, tmp_path):
    unpack(
        packed(package, {"./top/a b.bmp": b"1", "mos.txt": b"2"}), tmp_path / "out", lambda n: "mos" not in n
    )
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").rglob("*.*")} == {"a b.bmp": b"1"}


@pytest.mark.parametrize(
    "name", ["../escaped", "top/../../escaped", "..\\escaped", "{}/escaped", "C:escaped"]
)
def test_a_path_outside_the_folder_is_refused(package, tmp_path, name):
    with pytest.raises(BadPackageError, match="outside its folder"):
        unpack(packed(package, {name.format(tmp_path): b"1"}), tmp_path / "out")
    assert list(tmp_path.rglob("*escaped")) == []


@pytest.mark.parametrize("kind", [tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE, "zip"])
def test_links_and_devices_are_passed_over(tmp_path, kind):
    path = tmp_path / ("a.zip" if kind == "zip" else "a.tar")
    if kind == "zip":
        item = zipfile.ZipInfo("link")
        item.external_attr = stat.S_IFLNK << 16
        packed(path, {item: "target"})
    else:
        member = tarfile.TarInfo("link")
        member.type, member.linkname = kind, "target"
        with tarfile.open(path, "w") as tar:
            tar.addfile(member)
    unpack(path, tmp_path / "out")
    assert list((tmp_path / "out").iterdir()) == []


@pytest.mark.parametrize(("limit", "value"), [("MOST_BYTES", 150), ("MOST_FILES", 1)])
def test_the_limits_hold_before_a_file_is_written(package, tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(unpacking, limit, value)
    with pytest.raises(BadPackageError, match="unpacks to over"):
        unpack(packed(package, {"a": bytes(100), "b": bytes(100)}), tmp_path / "out")
    assert not (tmp_path / "out" / "b").exists()


@pytest.mark.parametrize(
    "damage", [lambda whole: whole[: len(whole) // 2], lambda _: b"<html>Sign in</html>"]
)
def test_a_damaged_package_is_refused(package, tmp_path, damage):
    package.write_bytes(damage(packed(package, {"a": bytes(range(256)) * 400}).read_bytes()))
    with pytest.raises(BadPackageError, match="damaged"):
        unpack(package, tmp_path / "out")


def test_a_full_disk_is_not_the_packages_fault(package, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    with pytest.raises(IqaError, match="has 1 MB free") as caught:
        unpack(packed(package, {"a": b"1"}), tmp_path / "out")
    assert not isinstance(caught.value, BadPackageError)
