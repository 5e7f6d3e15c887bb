from iqa_bench.datasets import *

from . import distortions as distortions
