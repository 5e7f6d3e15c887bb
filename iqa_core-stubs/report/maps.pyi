from iqa_bench.report.maps import *
