"""The paragraphs that say how a comparison was made."""

import re
from collections.abc import Callable
from itertools import permutations

import numpy as np

import iqa_core
from iqa_bench.comparing.benchmarks import SHARED, TRAINED
from iqa_bench.comparing.citations import benchmark_key
from iqa_bench.comparing.entrants import Entrant
from iqa_bench.comparing.experiment import FOLDS, TEST_SHARE, tested_references
from iqa_bench.comparing.outcome import Outcome
from iqa_bench.comparing.trial import Trial
from iqa_bench.datasets.pixel_scores import variant_on
from iqa_bench.fitting.methods import METHODS
from iqa_bench.report.tables import STAMP
from iqa_core.stats.groups import LEAST_REFERENCES
from iqa_core.support.errors import listing

FIDELITIES = {
    "reconstruction": "a reconstruction, in which parts that the paper leaves open are inferred",
    "retrained": "based on weights that iqa-core trained itself",
}
_CITATION = re.compile("\0(.*?)\0")  # A key between two characters that no name holds.
_LOGISTIC = "a five-parameter logistic mapping\0sheikh2006evaluation\0"
_MAPPINGS = {
    "monotone": f"{_LOGISTIC}, which is fitted by least squares and held monotone",
    "free": f"{_LOGISTIC}, which is fitted by least squares and is free to turn back",
    "published": f"{_LOGISTIC}, which is fitted in 200 steps from one start and is free to turn back",
    "four-parameter": "a four-parameter logistic mapping, which is fitted by least squares",
    "linear": "a straight line is fitted by least squares, so that PCC is that of the raw scores",
}


def paragraphs(outcome: Outcome) -> list[str]:
    """The protocol as plain text with citations in it. `rendered` makes it fit to print."""
    parts = (_data(outcome), _training(outcome), _splits(outcome), _judging(outcome))
    return [" ".join(sentences) for sentences in parts if sentences]


def _data(outcome: Outcome) -> list[str]:
    own = listing([_cited(entrant.name, entrant.citation) for entrant in outcome.own], None)
    rivals = [_cited(entrant.name, entrant.citation) for entrant in outcome.rivals]
    benchmarks = [
        f"{_cited(trial.benchmark.name, benchmark_key(trial.benchmark.id))} ({trial.size} "
        f"{'videos' if trial.benchmark.id == 'live_video' else 'images'})"
        for trial in outcome.trials
    ]
    data = [f"{STAMP}: these figures say nothing about real viewers."] if outcome.simulated else []
    against = f" against {listing(rivals, None)}" if rivals else ""
    data += [f"We test {own}{against} on {listing(benchmarks, None)}.", *outcome.cuts()]
    data += [*_provenance(outcome), *_variants(outcome), *_fidelities(outcome)]
    if (sweep := outcome.sweep) and sweep.tuned_on:
        count, benchmark = len(sweep.settings), sweep.tuned_on.name
        data.append(
            f"Of {count} settings that we tried, {sweep.best.name} has the highest SRCC on {benchmark}."
        )
    return data + training_sentences(outcome)


def _training(outcome: Outcome) -> list[str]:
    """What the trained methods read, and how the papers' methods were set."""
    trained = [entrant for entrant in outcome.entrants if entrant.is_trained]
    if not trained:
        return []
    members = [_cited(member.name, member.citation) for member in outcome.lineup.members.values()]
    subject = _each_of([entrant.name for entrant in trained]).replace("each of", "Each of", 1)
    sentences = [
        f"{subject} learns the opinion scores from {listing(members, None)}, "
        "anew in each split, and from its training images alone."
    ]
    for entrant in (entrant for entrant in trained if entrant.method):
        title, _, settings = METHODS[entrant.method]
        sentences.append(f"The method {entrant.name} is iqa-core's {title.lower()}, with {settings}.")
    return sentences


def _splits(outcome: Outcome) -> list[str]:
    """Which photographs train and which test."""
    if outcome.splits is None:
        return []
    counts = [f"{tested_references(t)} of {t.references} in {t.benchmark.name}" for t in outcome.trials]
    sentences = [
        f"Each benchmark is split {outcome.split_count} times at random by reference photograph, so that no "
        f"photograph is on both sides. About {TEST_SHARE:.0%} of them are tested ({listing(counts, None)}).",
        "All metrics are judged on the same test images, and we report the medians. A metric that needs no "
        "training takes only its direction from the training images.",
    ]
    if outcome.infinities() or any(np.isinf(trial.members).any(axis=None) for trial in outcome.trials):
        sentences.append("In a split, an infinite score counts as the most extreme finite one in training.")
    if outcome.trains:
        sentences.append(
            f"For the results on all images, the photographs are dealt into {FOLDS} folds, and each fold is "
            "predicted after training on the others. To be pooled, the predictions are put on the opinion "
            "scale by their ranks among those for the training images."
        )
    if outcome.cross is not None:
        sentences.append(
            "Across benchmarks, a method is trained on all of one, and tested on those photographs of "
            "another that the first does not have."
        )
    return sentences + shared_photographs(outcome)


def shared_photographs(outcome: Outcome) -> list[str]:
    """Where a test across benchmarks has lost images."""
    if outcome.cross is None:
        return []
    tested = outcome.cross.groupby(["trained_on", "benchmark"])["images"].max()
    losses = []
    for train, test in permutations(outcome.trials, 2):
        if (count := tested.get((train.benchmark.id, test.benchmark.id), 0)) < test.size:
            images = f"{count or 'none'} of the {test.size} images of {test.benchmark.name}"
            losses.append(f"{images} after training on {train.benchmark.name}")
    return [f"Without the shared photographs, the test has {listing(losses, None)}."] if losses else []


def _judging(outcome: Outcome) -> list[str]:
    """The indices and the tests."""
    sentences = [
        "Agreement with the opinion scores is measured by Spearman's (SRCC) and Kendall's (KRCC, tau-b) "
        "rank correlations, and by Pearson's correlation (PCC) and the root mean squared error (RMSE) after "
        f"{_MAPPINGS[outcome.mapping]}.",
        "That fit is made for each metric on the images that are judged.",
        "Correlations on held-out photographs keep their sign, and the others are absolute values."
        if outcome.splits is not None
        else "Correlations are absolute values.",
    ]
    if len(outcome.trials) > 1:
        sentences.append("The direct mean counts each benchmark once, and the weighted mean by its images.")
    if len(outcome.entrants) > 1:
        sentences.append(
            "The F-test compares the variances of two metrics' residuals, one-tailed at the 5% level, and "
            "takes the images as independent, although those of one reference are not."
        )
        method = (
            f"from {outcome.resamples} resamples of whole references that are the same for both metrics, "
            "and widened for the small number of references"
        )
        if outcome.trains:
            method = (
                "from the corrected resampled t-test\0nadeau2003inference\0 with its variance doubled, "
                "which allows for the overlap of the splits"
            )
        sentences.append(
            f"With at least {LEAST_REFERENCES} references, the gain in SRCC also has a 95% interval, "
            f"{method}. No correction is made for multiple tests."
        )
    return [*sentences, f"The analysis was made with iqa-core {iqa_core.__version__}."]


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
    groups: dict[tuple[str, str], list[str]] = {}
    for trial in outcome.trials:
        by_source: dict[str, list[Entrant]] = {}
        for entrant in _built_in(outcome):
            if entrant.id in trial.sources:
                by_source.setdefault(_source_in_words(trial.sources[entrant.id]), []).append(entrant)
        main = max(by_source, key=lambda source: len(by_source[source]), default="")
        for source in sorted(by_source, key=lambda source: source == main):
            whose = f"the scores of {listing([entrant.name for entrant in by_source[source]], None)}"
            if source == main and len(by_source[main]) > 3:
                whose = f"the scores of the {'other ' if len(by_source) > 1 else ''}existing metrics"
            groups.setdefault((whose, source), []).append(trial.benchmark.name)
    return [f"On {listing(names, None)}, {whose} are {source}." for (whose, source), names in groups.items()]


def _built_in(outcome: Outcome) -> list[Entrant]:
    """The metrics and the members whose scores the user did not bring."""
    everyone = dict.fromkeys((*outcome.entrants, *outcome.lineup.members.values()))
    return [entrant for entrant in everyone if entrant.column or entrant.model]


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
    for entrant in _built_in(outcome):
        for trial in outcome.trials:
            if entrant.metric and entrant.column and trial.sources.get(entrant.id) in ("archive", "stored"):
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
            e.name for e in _built_in(outcome) if any(fidelity_of(e, t) == fidelity for t in outcome.trials)
        ]
        if names:
            sentences.append(f"Where iqa-core computes it, {_each_of(names)} is {words}.")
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
