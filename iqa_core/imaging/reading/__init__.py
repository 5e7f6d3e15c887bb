"""One image from a file or an array: a reader for each format, and then one validation."""
