"""Read and validate an image; colour, filters, resizing, pyramids and phase congruency."""
