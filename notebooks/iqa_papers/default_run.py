"""The parameters and the `method` cells with which a notebook is its paper's experiment.

They are recorded in `data/default_runs/`, since a reader edits the notebook itself.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from iqa_bench.report.run_inputs import names_set
from iqa_core.support.disk import write_text
from iqa_core.support.paths import DATA, NOTEBOOKS

FOLDER = DATA / "default_runs"
# `Study` deals with these itself.
_COMMON = ("source", "out", "protocol", "seed", "user_data", "mapping")


@dataclass(frozen=True)
class DefaultRun:
    """A notebook as the project ships it.

    Attributes:
        paper: The notebook's name.
        parameters: The default of each parameter that is the notebook's own.
        method: For each name that a `method` cell sets, the digest of that cell.
    """

    paper: str
    parameters: dict[str, Any]
    method: dict[str, str]

    @classmethod
    def load(cls, paper: str) -> Self:
        """As it was recorded."""
        return cls(paper, **json.loads((FOLDER / f"{paper}.json").read_text(encoding="utf-8")))

    @classmethod
    def of_notebook(cls, paper: str) -> Self:
        """As the notebook now stands."""
        values: dict[str, Any] = {}
        method: dict[str, str] = {}
        for cell in json.loads((NOTEBOOKS / f"{paper}.ipynb").read_bytes())["cells"]:
            source, tags = "".join(cell["source"]), cell["metadata"].get("tags", [])
            if "parameters" in tags:
                exec(source, {}, values)
            if "method" in tags:
                method |= dict.fromkeys(names_set(source), _digest(source))
        return cls(paper, {name: _plain(x) for name, x in values.items() if name not in _COMMON}, method)

    def save(self) -> None:
        """Record it."""
        content = {"parameters": self.parameters, "method": self.method}
        write_text(FOLDER / f"{self.paper}.json", json.dumps(content, indent=2) + "\n")

    def changed_parameters(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of a run's parameters that differ."""
        known = {name: value for name, value in values.items() if name in self.parameters}
        return {name: value for name, value in known.items() if _plain(value) != self.parameters[name]}

    def edited(self, cells_run: Sequence[str]) -> bool:
        """Whether a name of the method was last set by another cell than the recorded one."""
        last = {name: cell for cell in cells_run for name in names_set(cell)}
        return any(_digest(last[name]) != digest for name, digest in self.method.items() if name in last)


def _digest(cell: str) -> str:
    return hashlib.sha256(cell.strip().encode()).hexdigest()[:16]


def _plain(value: Any) -> Any:
    """As JSON gives it back, so that a tuple equals a list."""
    return json.loads(json.dumps(value, default=str))
