"""Which references of different benchmarks are the same photograph. docs/data.md gives the evidence."""

import re

# LIVE's names for photographs of the Kodak suite. Assigned by subject, not by comparing pixels.
_KODAK_IN_LIVE = {
    "caps": 3,
    "womanhat": 4,
    "bikes": 5,
    "sailing1": 6,
    "buildings": 8,
    "sailing2": 9,
    "sailing3": 10,
    "sailing4": 11,
    "stream": 13,
    "rapids": 14,
    "ocean": 16,
    "statue": 17,
    "woman": 18,
    "lighthouse": 19,
    "plane": 20,
    "lighthouse2": 21,
    "house": 22,
    "parrots": 23,
    "paintedhouse": 24,
}
_KODAK_PHOTOGRAPHS = 24  # TID's 25th reference is a drawing.

# Benchmarks that draw on one set of references, under the same names.
_FAMILIES = {
    "tid2008": "tid",
    "tid2013": "tid",
    "mdivl": "ivl",
    "sdivl": "ivl",
    "demo_a": "demo",
    "demo_b": "demo",
    "demo_multi": "demo",
    "demo_multi_b": "demo",
}


def photograph_key(benchmark: str, reference: str) -> str:
    """`<family>:<name>`, such as `kodak:05` for TID's I05, LIVE's bikes and Toyama's kp05."""
    family = _FAMILIES.get(benchmark, benchmark)
    if family not in ("tid", "toyama", "live", "ivl"):
        return f"{family}:{reference}"
    name = re.sub(r"^.*/|\.\w+$", "", reference).casefold()
    if family == "live" and name in _KODAK_IN_LIVE:
        return f"kodak:{_KODAK_IN_LIVE[name]:02d}"
    numbered = re.fullmatch(r"(?:i|kp)(\d\d)", name)
    if family in ("tid", "toyama") and numbered and int(numbered[1]) <= _KODAK_PHOTOGRAPHS:
        return f"kodak:{numbered[1]}"
    return f"{family}:{name}"
