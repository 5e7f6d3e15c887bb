"""Who takes part in a comparison: the user's metrics, their rivals, and the members of trained methods."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from iqa_core.function_entries import UndirectedMetric
from iqa_core.fusions.base import Model
from iqa_core.metrics.entry import Metric
from iqa_core.registry import spelling_key
from iqa_core.support.errors import IqaError
from iqa_core.support.user_modules import Workspace


@dataclass(frozen=True, eq=False)
class Entrant:
    """A metric in a comparison.

    Attributes:
        id, name: What programs call it, and what readers do.
        column: The name under which a benchmark may already hold its scores; empty for the user's own.
        metric: The entry that computes it, if there is one.
        model: For a fusion, the model, which can also work from a benchmark's columns.
        scores, files: For a column of score files, its scores and its file for each benchmark's id.
        origin: The stem of its file or the name of its folder, which tells namesakes apart.
        citation: The key of its paper in the bibliography.
        trained_on: The ids of the benchmarks that it was trained or tuned on, before this comparison.
        regressor: A user's regressor, which this comparison trains.
        workspace: Where that regressor's own modules are, if it has any.
        method: The name of one of the papers' methods, which this comparison trains.
    """

    id: str
    name: str
    column: str = ""
    metric: Metric | None = None
    model: Model | None = None
    scores: dict[str, pd.Series] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    origin: str = ""
    citation: str = ""
    trained_on: tuple[str, ...] = ()
    regressor: Any = None
    workspace: Workspace | None = None
    method: str = ""

    @property
    def higher_is_better(self) -> bool | None:
        """Its direction, if that is declared."""
        if self.metric is None or isinstance(self.metric, UndirectedMetric):
            return None
        return self.metric.higher_is_better

    @property
    def is_trained(self) -> bool:
        """Whether this comparison trains it. Its scores are then predicted opinion scores."""
        return self.regressor is not None or bool(self.method)

    @property
    def key(self) -> object:
        """Equal for two entrants that are the same metric."""
        return (
            self.column or self.method or self.metric or (self.id, *self.files.values(), id(self.regressor))
        )


@dataclass(frozen=True)
class Lineup:
    """The user's metrics, their rivals, and what the trained ones among both read, by its column's name."""

    own: Sequence[Entrant]
    rivals: Sequence[Entrant] = ()
    members: Mapping[str, Entrant] = field(default_factory=dict)

    @property
    def entrants(self) -> list[Entrant]:
        return [*self.own, *self.rivals]

    @property
    def needed(self) -> list[Entrant]:
        """Those that must have a score for every image, before anything is trained."""
        return [e for e in dict.fromkeys((*self.own, *self.members.values())) if not e.is_trained]


def line_up(own: Sequence[Entrant], rivals: Sequence[Entrant], members: Sequence[Entrant]) -> Lineup:
    """Each metric once, under an id and a name that no other has. The user's keep theirs, if they can."""
    distinct: dict[object, Entrant] = {}
    for entrant in (*own, *rivals):
        distinct.setdefault(entrant.key, entrant)
    own, rivals = (_told_apart([e for e in distinct.values() if e in side]) for side in (own, rivals))

    ids, names = {e.id for e in own}, {spelling_key(e.name) for e in own}
    rivals = [replace(e, id=f"{e.id}__rival") if e.id in ids else e for e in rivals]
    rivals = [replace(e, name=f"{e.name} (rival)") if spelling_key(e.name) in names else e for e in rivals]
    uses = Counter(entrant.name for entrant in (*own, *rivals))
    everyone = [replace(e, name=e.id) if uses[e.name] > 1 else e for e in (*own, *rivals)]

    by_key = {entrant.key: entrant for entrant in everyone}
    columns = {}
    for member in _told_apart(list({member.key: member for member in members}.values())):
        if member.is_trained:
            raise IqaError(f"{member.name} has to be trained itself, so it cannot be a member.")
        is_taken = any(entrant.id == member.id for entrant in everyone)
        alone = replace(member, id=f"{member.id}__member") if is_taken else member
        columns[member.id] = by_key.get(member.key, alone)
    return Lineup(everyone[: len(own)], everyone[len(own) :], columns)


def _told_apart(entrants: Sequence[Entrant]) -> list[Entrant]:
    """Namesakes are called `ORIGIN.NAME`. Regressors that have no origin are numbered."""
    ids, renamed = [entrant.id for entrant in entrants], []
    for place, entrant in enumerate(entrants):
        name = entrant.id
        if ids.count(name) > 1 and entrant.origin:
            name = f"{entrant.origin}.{name}"
        elif name in ids[:place] and entrant.is_trained:
            name = f"{name}_{ids[:place].count(name) + 1}"
        renamed.append(entrant if name == entrant.id else replace(entrant, id=name, name=name))
    for name, count in Counter(entrant.id for entrant in renamed).items():
        if count > 1:
            raise IqaError(f"Two metrics are called {name!r}. Rename one of them, or its file or folder.")
    return renamed
