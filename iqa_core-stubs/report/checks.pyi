from iqa_bench.report.checks import *
