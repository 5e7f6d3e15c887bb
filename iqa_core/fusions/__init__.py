"""Models that combine metric scores: fit, predict, save. Knows tables only."""

import lazy_loader

# __init__.pyi lists the public names. Each is imported on first use,
# so that scoring with a model does not wait for what fits one.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
