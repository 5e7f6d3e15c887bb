"""The stored notebook has the headings that the papers' notebooks link to."""

import re

import nbformat

from iqa_core.support.paths import NOTEBOOKS


def test_every_link_to_the_notebook_has_its_heading():
    texts = {
        path.stem: "\n".join(c.source for c in nbformat.read(path, 4).cells)
        for path in NOTEBOOKS.glob("*.ipynb")
    }
    headings = set(re.findall(r"^## (.+)", texts["counterexamples"], re.MULTILINE))
    linked = set(re.findall(r"counterexamples\.ipynb#(\w+)", " ".join(texts.values())))
    assert linked | {"SSVD", "lrSIM", "rSIM", "CQM", "CM"} <= headings
