"""Empty: each of its metrics has its entry in its own module."""

ENTRIES = ()
