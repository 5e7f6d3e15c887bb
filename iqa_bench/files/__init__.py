"""Users' tables, folders and video."""
