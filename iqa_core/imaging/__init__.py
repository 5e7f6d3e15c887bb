"""The image type and what is derived from it: colour, resizing, pyramids and phase congruency."""
