"""The public surface as a set of strings. The releases' are kept in release_*/surface.txt."""

import importlib
import inspect
import re

import click
import papermill
from iqa_core.cli import main

from iqa_core import METRICS

MODULES = [
    "iqa_core",
    "iqa_core.stats",
    "iqa_core.fusions",
    "iqa_bench",
    "iqa_bench.datasets",
    "iqa_bench.report",
]
OTHERS = {
    "iqa_core.metrics.ssvd_variants": ["variant"],
    "iqa_bench.report.maps": ["loss_map"],
    "iqa_bench.report.checks": ["expect"],
}


def arguments(label, function):
    """Each argument with its position, if it has one, and whether it may be left out."""
    yield label
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for place, parameter in enumerate(parameters):
        yield f"{label}({parameter.name})"
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{label}({parameter.name}) at {place}"
        if parameter.default is not parameter.empty:
            yield f"{label}({parameter.name}) optional"


def public_objects():
    """Each public name in full, with what it names."""
    found = {name: importlib.import_module(name).__all__ for name in MODULES}
    found |= OTHERS
    distortions = importlib.import_module("iqa_bench.datasets.distortions")
    imported = (
        inspect.ismodule,
        lambda x: getattr(x, "__module__", distortions.__name__) != distortions.__name__,
    )
    found[distortions.__name__] = [
        name
        for name, x in vars(distortions).items()
        if name[0] != "_" and not any(test(x) for test in imported)
    ]
    for module, names in found.items():
        for name in names:
            yield f"{module}.{name}", getattr(importlib.import_module(module), name)


def old_names():
    """The public objects of the modules that have moved, reached as the releases reached them."""
    for name, _ in public_objects():
        if name.startswith(("iqa_bench.datasets.", "iqa_bench.report.")):
            module, _, last = name.replace("iqa_bench", "iqa_core").rpartition(".")
            yield f"{module}.{last}", getattr(importlib.import_module(module), last)


def python_names():
    for name, thing in (*public_objects(), *old_names()):
        yield from arguments(name, thing)
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            for member in (member for member in dir(thing) if member[0] != "_"):
                yield from arguments(f"{name}.{member}", getattr(thing, member))


def flags(command, label="iqa"):
    yield label
    for option in command.params:
        if isinstance(option, click.Option):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{label} {flag}"
                yield from (f"{label} {flag} {choice}" for choice in getattr(option.type, "choices", ()))
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(child, f"{label} {name}")


def surface(root):
    makefile = (root / "Makefile").read_text()
    targets = " ".join(re.findall(r"^(?:\.PHONY:|PAPERS +:=)(.*)", makefile, re.MULTILINE))
    return {
        *python_names(),
        *flags(main),
        *(f"make {target}" for target in targets.split() if target.islower()),
        *(f"make {variable}=" for variable in re.findall(r"^(\w+) *\?=", makefile, re.MULTILINE)),
        *(f"metric {entry.id}" for entry in METRICS.values()),
        *(
            f"{path.name} -p {name}"
            for path in (root / "notebooks").glob("*.ipynb")
            for name in papermill.inspect_notebook(path)
        ),
    }
