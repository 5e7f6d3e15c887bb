"""Full-reference image quality metrics, their fusions, and the statistics that compare them.

`metrics`, `fusions` and `stats` are the three parts, and `score` measures one pair of images:

>>> import numpy as np
>>> import iqa_core
>>> black = np.zeros((16, 16), np.uint8)
>>> round(iqa_core.score(black, black + 16, metrics=["psnr"])["psnr"], 2)
24.05

The rest is in two other packages, and this one works without them. `iqa_bench` has benchmarks, batches,
tables, video, reports and the `iqa` command. `iqa_papers` has what only the papers' notebooks need.
"""

import lazy_loader

from iqa_core.released import forward_moved_modules

__version__ = "0.4.0"

# __init__.pyi lists the public names. Each is imported on first use,
# so that `iqa --help` does not wait for numba and pandas.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
# `from iqa_core import *` leaves the modules out, so that it cannot replace a program's own `stats`.
__all__ = [name for name in _names if name not in ("datasets", "fusions", "metrics", "report", "stats")]

forward_moved_modules()
