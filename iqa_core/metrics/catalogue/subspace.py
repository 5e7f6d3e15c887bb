"""Empty: these metrics have their entries beside their formulas."""

ENTRIES = ()
