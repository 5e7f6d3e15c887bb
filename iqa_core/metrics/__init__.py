"""The metrics, each a plain function of two images, and the catalogue that describes them."""
