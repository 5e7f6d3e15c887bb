"""What a results section cites, and those entries of the project's bibliography."""

import re
from collections.abc import Iterable

from iqa_bench.datasets.catalogue import CATALOGUE
from iqa_bench.report.escaping import for_latex
from iqa_core.support.paths import DATA

_BENCHMARKS = {
    "tid2013": "ponomarenko2015tid2013",
    "tid2008": "ponomarenko2009tid2008",
    "csiq": "larson2010mad",
    "live": "sheikh2006evaluation",
    "ivc": "ninassi2006ivc",
    "a57": "chandler2007vsnr",
    "toyama": "horita2011mict",
    "wiq": "engelke2010wiq",
    "mdivl": "corchs2017mdivl",
    "sdivl": "corchs2014sdivl",
    "vclfer": "zaric2012vclfer",
    "kadid10k": "lin2019kadid",
}


def benchmark_key(benchmark: str) -> str:
    """The key of a benchmark's paper, or else of an entry that credits its makers. A demo set has none."""
    return _BENCHMARKS.get(benchmark, f"database_{benchmark}" if benchmark in CATALOGUE else "")


def bibliography(keys: Iterable[str]) -> str:
    """The BibTeX entries with these keys."""
    text = (DATA / "bibliography.bib").read_text(encoding="utf-8")
    entries = {found[1]: found[0] for found in re.finditer(r"^@\w+\{([^,]+),.*?^\}", text, re.M | re.S)}
    return "\n\n".join(entries.get(key) or _database(key) for key in dict.fromkeys(keys)) + "\n"


def _database(key: str) -> str:
    """For a benchmark whose paper the project does not hold: its makers and its address, and no more."""
    entry = CATALOGUE[key.removeprefix("database_")]
    address = f", \\url{{{entry.address}}}" if entry.address.startswith("http") else ""
    return (
        f"@misc{{{key},\n  key = {{{entry.name}}},\n  title = {{The {{{entry.name}}} database}},\n"
        f"  howpublished = {{{for_latex(entry.credit)}{address}}}\n}}"
    )
