from iqa_bench.report import *

from . import checks as checks
from . import maps as maps
