"""Full-reference image quality metrics, their fusions, and the statistics that compare them.

>>> import numpy as np
>>> import iqa_core
>>> black = np.zeros((16, 16), np.uint8)
>>> round(iqa_core.score(black, black + 16, metrics=["psnr"])["psnr"], 2)
24.05
"""

import lazy_loader

__version__ = "0.2.0"

# __init__.pyi lists the public names. Each is imported on first use,
# so that `iqa --help` does not wait for numba and pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
