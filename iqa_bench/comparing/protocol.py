"""The paragraphs that say how a comparison was made."""

import re
from collections.abc import Callable

import iqa_core
from iqa_bench.comparing.benchmarks import SHARED, TRAINED
from iqa_bench.comparing.citations import benchmark_key
from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.trial import Trial
from iqa_bench.datasets.pixel_scores import variant_on
from iqa_bench.report.tables import STAMP
from iqa_core.support.errors import listing

FIDELITIES = {
    "reconstruction": "a reconstruction by iqa-core, in which parts that the paper leaves open are inferred",
    "retrained": "computed with weights that iqa-core has trained, and not the authors of a paper",
}
_CITATION = re.compile("\0(.*?)\0")  # A key between two characters that no name holds.
_MAPPINGS = {
    "monotone": "fitted by least squares and held monotone",
    "free": "fitted by least squares, and free to turn back",
    "published": "fitted in 200 steps from one start, and free to turn back",
}


def paragraphs(outcome: Outcome) -> list[str]:
    """The protocol as plain text with citations in it. `rendered` makes it fit to print."""
    own = listing([_cited(entrant.name, entrant.citation) for entrant in outcome.own], None)
    rivals = [_cited(e.name, e.citation) for e in outcome.entrants if e in outcome.rivals]
    benchmarks = [
        f"{_cited(trial.benchmark.name, benchmark_key(trial.benchmark.id))} ({trial.size} "
        f"{'videos' if trial.benchmark.id == 'live_video' else 'images'})"
        for trial in outcome.trials
    ]
    data = [f"{STAMP}: these figures say nothing about real viewers."] if outcome.simulated else []
    against = f" against {listing(rivals, None)}" if rivals else ""
    data += [f"We test {own}{against} on {listing(benchmarks, None)}.", *outcome.cuts()]
    data += [*_provenance(outcome), *_variants(outcome), *_fidelities(outcome), *training_sentences(outcome)]
    method = [
        "Agreement with the opinion scores is measured by Spearman's (SRCC) and Kendall's (KRCC, tau-b) "
        "rank correlations, as absolute values, and by Pearson's correlation (PCC) and the root mean squared "
        "error (RMSE) after a five-parameter logistic mapping\0sheikh2006evaluation\0.",
        f"The mapping is {_MAPPINGS[outcome.mapping]}, for each metric on each benchmark as a whole.",
    ]
    if len(outcome.trials) > 1:
        method.append(
            "The direct mean counts each benchmark once, and the weighted mean by its number of images."
        )
    if rivals or len(outcome.own) > 1:
        method.append(
            "The F-test compares the variances of two metrics' residuals, one-tailed at the 5% level, and "
            "takes the images as independent. Since images of one reference are not, the gain in SRCC also "
            "has a 95% percentile interval where there are enough references, from "
            f"{outcome.resamples} resamples of whole references that are the same for both metrics. "
            "No correction is made for multiple tests."
        )
    method.append(f"The analysis was made with iqa-core {iqa_core.__version__}.")
    return [" ".join(data), " ".join(method)]


def cited_keys(outcome: Outcome) -> list[str]:
    """The bibliography's keys that the protocol cites, in order."""
    return list(dict.fromkeys(_CITATION.findall(" ".join(paragraphs(outcome)))))


def rendered(
    paragraph: str, escape: Callable[[str], str], cite: Callable[[str], str] = lambda key: ""
) -> str:
    """A paragraph with its text escaped, and with `cite(key)` for each citation."""
    parts = _CITATION.split(paragraph)
    return "".join(cite(part) if position % 2 else escape(part) for position, part in enumerate(parts))


def _cited(name: str, key: str) -> str:
    return f"{name}\0{key}\0" if key else name


def _provenance(outcome: Outcome) -> list[str]:
    """Where the scores of the metrics that the user did not bring are from."""
    built_in = [entrant for entrant in outcome.entrants if entrant.column or entrant.model]
    groups: dict[tuple[str, str], list[str]] = {}
    for trial in outcome.trials:
        by_source: dict[str, list[Entrant]] = {}
        for entrant in (entrant for entrant in built_in if entrant.id in trial.judged):
            by_source.setdefault(_source_in_words(trial.sources[entrant.id]), []).append(entrant)
        present = sum(rival.id in trial.judged for rival in outcome.rivals)
        for source, entrants in by_source.items():
            own = [entrant.name for entrant in entrants if entrant in outcome.own]
            rivals = [entrant.name for entrant in entrants if entrant in outcome.rivals]
            if len(rivals) > max(3, present / 2):
                rivals = ["the rivals" if len(rivals) == present else "most rivals"]
            groups.setdefault((f"the scores of {listing(own + rivals, None)}", source), []).append(
                trial.benchmark.name
            )
    return [f"On {listing(names, None)}, {whose} are {source}." for (whose, source), names in groups.items()]


def _source_in_words(source: str) -> str:
    if source in ("computed", "stored"):
        return "computed with the implementations of iqa-core"
    if source == "fused":
        return "computed from the per-image scores of the member metrics"
    if source == "user":
        return "those that came with the data"
    if source == "gmc":
        return "taken from the GMC repository\0gmc_scores\0"
    return "the per-image values that their authors or others published"


def _variants(outcome: Outcome) -> list[str]:
    """Where a benchmark's column holds another form of a metric than its name says."""
    forms: dict[str, list[str]] = {}
    for entrant in outcome.entrants:
        for trial in outcome.trials_of(entrant):
            if entrant.metric and entrant.column and trial.sources[entrant.id] in ("archive", "stored"):
                form = variant_on(trial.benchmark.id, entrant.metric).id
                if form != entrant.metric.id:
                    words = "that of studio-range luma" if form == "psnr_tid2013" else f"the variant {form}"
                    forms.setdefault(f"{entrant.name} is {words}", []).append(trial.benchmark.name)
    return [f"On {listing(names, None)}, {text}." for text, names in forms.items()]


def fidelity_of(entrant: Entrant, trial: Trial) -> str:
    """A key of `FIDELITIES`, if the metric's scores here rest on such work of the project's."""
    is_ours = trial.sources.get(entrant.id) in ("computed", "stored", "fused")
    fidelity = entrant.metric.fidelity if entrant.metric and is_ours else ""
    return fidelity if fidelity in FIDELITIES else ""


def _fidelities(outcome: Outcome) -> list[str]:
    sentences = []
    for fidelity, words in FIDELITIES.items():
        names = [
            e.name for e in outcome.entrants if any(fidelity_of(e, t) == fidelity for t in outcome.trials)
        ]
        if names:
            sentences.append(f"Where it is marked, {_each_of(names)} is {words}.")
    return sentences


def training_sentences(outcome: Outcome) -> list[str]:
    """Which benchmarks the metrics have seen in training."""
    sentences = []
    for kind, words in (
        (TRAINED, "was used in training"),
        (SHARED, "shares photographs with the training data of"),
    ):
        groups: dict[str, list[str]] = {}
        for trial in outcome.trials:
            if metrics := [e.name for e in outcome.entrants if trial.exposure.get(e.id) == kind]:
                groups.setdefault(listing(metrics, None), []).append(trial.benchmark.name)
        for trained, names in groups.items():
            subject = _each_of(names).replace("each of", "Each of", 1)
            sentences.append(f"{subject} {words} {trained}, and so is no independent test.")
    return sentences


def _each_of(names: list[str]) -> str:
    return f"each of {listing(names, None)}" if len(names) > 1 else names[0]
