"""Benchmarks as tidy tables: from published scores, a user's files, or the generated demo set."""

import lazy_loader

# __init__.pyi lists the public names. Each is imported on first use,
# so that `distortions` does not wait for pandas.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "distortions"]
