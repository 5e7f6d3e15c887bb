"""`iqa probe`: a metric against made images."""
