"""One entry for each metric, grouped by how the metric looks at an image. No metric is imported here."""

from iqa_core.metrics.catalogue import perceptual, spatial, spectral, subspace

ENTRIES = (*spatial.ENTRIES, *spectral.ENTRIES, *subspace.ENTRIES, *perceptual.ENTRIES)
