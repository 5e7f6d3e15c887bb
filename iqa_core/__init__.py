"""Full-reference image quality metrics, their fusions, and the statistics that compare them.

>>> import numpy as np
>>> import iqa_core
>>> black = np.zeros((16, 16), np.uint8)
>>> round(iqa_core.score(black, black + 16, metrics=["psnr"])["psnr"], 2)
24.05
"""

from typing import TYPE_CHECKING

from iqa_core.support.exports import lazy_exports

if TYPE_CHECKING:
    from iqa_core.report.comparison import summarise as summarise
    from iqa_core.scoring.batch import score_pairs as score_pairs
    from iqa_core.scoring.folders import score_folders as score_folders
    from iqa_core.scoring.pair import score as score
    from iqa_core.scoring.registry import METRICS as METRICS
    from iqa_core.scoring.registry import model_metric as model_metric
    from iqa_core.scoring.registry import register_metric as register_metric
    from iqa_core.scoring.video import score_video as score_video
    from iqa_core.support.errors import IqaError as IqaError
    from iqa_core.support.errors import IqaWarning as IqaWarning

__version__ = "0.2.0"

# Imported on first use, so that `iqa --help` does not wait for numba and pandas.
_HOMES = {
    "METRICS": "scoring.registry",
    "IqaError": "support.errors",
    "IqaWarning": "support.errors",
    "model_metric": "scoring.registry",
    "register_metric": "scoring.registry",
    "score": "scoring.pair",
    "score_folders": "scoring.folders",
    "score_pairs": "scoring.batch",
    "score_video": "scoring.video",
    "summarise": "report.comparison",
}
__getattr__ = lazy_exports(__name__, _HOMES)
__all__ = list(_HOMES)
