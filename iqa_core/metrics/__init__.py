"""The metrics: each a plain function of two images, in a module whose `ENTRIES` describe it."""

import pkgutil
from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    if name != "ENTRIES":
        raise AttributeError(name)
    from iqa_core.metrics.catalogue import perceptual, spectral

    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg]
    modules = [spectral, perceptual, *(import_module(f"{__name__}.{n}") for n in names)]
    entries = {entry.id: entry for module in modules for entry in getattr(module, "ENTRIES", ())}
    globals()[name] = tuple(entries.values())
    return globals()[name]
