from . import fusions as fusions
from . import metrics as metrics
from . import stats as stats
from .naming import function_metric as function_metric
from .pair import score as score
from .registry import METRICS as METRICS
from .registry import model_metric as model_metric
from .registry import register_metric as register_metric
from .released import compare as compare
from .released import datasets as datasets
from .released import report as report
from .released import score_folders as score_folders
from .released import score_pairs as score_pairs
from .released import score_video as score_video
from .released import summarise as summarise
from .support.errors import IqaError as IqaError
from .support.errors import IqaWarning as IqaWarning

__version__: str
