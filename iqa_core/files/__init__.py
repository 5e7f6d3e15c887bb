"""Users' files as images, frames and tables: one reader for each format, then one validation."""
