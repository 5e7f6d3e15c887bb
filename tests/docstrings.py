"""What the docstrings of the public surface lack. Run this file to list it."""

import dataclasses
import inspect
import re

from surface import public_objects

# The most that a signature may spend on the type of one parameter, or of the result.
LONGEST_TYPE = 70


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith(("iqa_core", "iqa_bench", "iqa_papers"))


def documented_objects():
    """The public functions and classes, and the methods and properties that the project gave those."""
    for name, thing in public_objects():
        if not (callable(thing) and is_ours(thing)):
            continue
        yield name, thing
        for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            function = value.fget if isinstance(value, property) else value
            if not member.startswith("_") and inspect.isroutine(function) and is_ours(function):
                yield f"{name}.{member}", value


def described_names(doc):
    """The names that have an entry under Args or Attributes, such as `x, y: Two samples.`"""
    sections = re.findall(r"^(?:Args|Attributes):\n((?: +.*\n?)+)", doc, re.MULTILINE)
    entries = re.findall(r"^    ([\w*, ]+):", "\n".join(sections), re.MULTILINE)
    return set(re.findall(r"\w+", " ".join(entries)))


def raises_itself(thing):
    """Whether its own body has a `raise`. Errors from what it calls cannot be seen here."""
    body = getattr(thing, "__post_init__", thing.__init__) if inspect.isclass(thing) else thing
    try:
        return bool(re.search(r"^ +raise \w", inspect.getsource(body), re.MULTILINE))
    except (OSError, TypeError):  # Python wrote it, as for a dataclass.
        return False


def faults(thing):
    """What is wrong with one function, class or property."""
    doc = inspect.getdoc(thing) or ""
    if not doc:
        yield "no docstring"
    if isinstance(thing, property) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return
    signature = inspect.signature(thing)
    described = described_names(doc) | {"self"}
    if dataclasses.is_dataclass(thing):  # A base class describes the fields that it gives.
        described.update(*(described_names(inspect.getdoc(base) or "") for base in thing.__mro__))
    if missing := [name for name in signature.parameters if name not in described]:
        yield f"no Args entry for {', '.join(missing)}"
    returns = not inspect.isclass(thing) and signature.return_annotation not in (None, "None")
    if returns and not re.search(r"^(Returns|Yields):", doc, re.MULTILINE):
        yield "no Returns"
    if raises_itself(thing) and "Raises:" not in doc:
        yield "no Raises"
    types = [parameter.annotation for parameter in signature.parameters.values()]
    if max(len(inspect.formatannotation(x)) for x in (*types, signature.return_annotation)) > LONGEST_TYPE:
        yield "an expanded type in its signature (use `from __future__ import annotations`)"


def all_faults():
    return [f"{name}: {'; '.join(found)}" for name, x in documented_objects() if (found := list(faults(x)))]


if __name__ == "__main__":
    print(*all_faults(), sep="\n")
