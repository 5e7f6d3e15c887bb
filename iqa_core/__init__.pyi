from . import datasets as datasets
from . import fusions as fusions
from . import metrics as metrics
from . import report as report
from . import stats as stats
from .report.comparing.run import compare as compare
from .report.comparison import summarise as summarise
from .scoring.batch import score_pairs as score_pairs
from .scoring.folders import score_folders as score_folders
from .scoring.functions import function_metric as function_metric
from .scoring.pair import score as score
from .scoring.registry import METRICS as METRICS
from .scoring.registry import model_metric as model_metric
from .scoring.registry import register_metric as register_metric
from .scoring.video import score_video as score_video
from .support.errors import IqaError as IqaError
from .support.errors import IqaWarning as IqaWarning

__version__: str
