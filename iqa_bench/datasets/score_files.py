"""Readers for the few formats that score files come in. Their errors name the file."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iqa_core.support.errors import IqaError, UnavailableError


@contextmanager
def reading(what: Path | str) -> Iterator[None]:
    """Turn whatever a damaged file makes a parser raise into one error."""
    try:
        yield
    except IqaError:
        raise
    except KeyError as error:
        raise IqaError(f"Cannot read {what}: it lacks {error}.") from error
    except (OSError, ValueError, TypeError, IndexError, EOFError, zipfile.BadZipFile) as error:
        raise IqaError(f"Cannot read {what}: {str(error).strip().rstrip('.')}.") from error


def words(path: Path, per_line: int = 1) -> NDArray[np.str_]:
    """A text file with the same number of words on each line, as a matrix."""
    with reading(path):
        lines = [line.split() for line in path.read_text(encoding="utf-8-sig").splitlines()]
        for number, line in enumerate(lines, 1):
            if line and len(line) != per_line:
                raise ValueError(f"line {number} has {len(line)} fields, not {per_line}")
        if not any(lines):
            raise ValueError("it is empty")
        return np.array([line for line in lines if line])


def numbers(path: Path, per_line: int = 1) -> NDArray[np.float64]:
    """The first number on each line."""
    with reading(path):
        return np.array([float(word) for word in words(path, per_line)[:, 0].tolist()])


def matlab(path: Path, variable: str | None = None) -> NDArray[Any]:
    """A variable of a MATLAB file of any version, by default its only one, with unit axes dropped."""
    import scipy.io

    with reading(path):
        content = io.BytesIO(path.read_bytes())
        try:
            held = scipy.io.loadmat(content, squeeze_me=True)
        except scipy.io.matlab.MatReadError as error:
            raise ValueError(error) from error
        except NotImplementedError:  # Version 7.3 is HDF5, with the axes reversed.
            try:
                import h5py
            except ImportError as error:
                raise UnavailableError(f"{path} can be read only with h5py (`pip install h5py`).") from error
            with h5py.File(content) as file:
                held = {name: item[()].T for name, item in file.items() if isinstance(item, h5py.Dataset)}
        if variable is None:
            (variable,) = (name for name in held if not name.startswith("__"))
        return np.atleast_1d(np.squeeze(held[variable]))
