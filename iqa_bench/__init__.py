"""The workbench round `iqa_core`: benchmarks, batches, reports and the `iqa` command."""

import lazy_loader

# __init__.pyi lists the public names. Each is imported on first use,
# so that `iqa --help` does not wait for numba and pandas.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("datasets", "report")]
