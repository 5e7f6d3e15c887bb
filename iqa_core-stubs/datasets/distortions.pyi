from iqa_bench.datasets.distortions import *
