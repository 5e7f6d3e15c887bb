"""BibTeX entries as a reader wants them."""

import re
import unicodedata
from typing import NamedTuple

# A value is in braces, which may nest, or in quotation marks, or bare.
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*\}"
_ENTRY = re.compile(rf"@(?!comment|string|preamble)\w+\s*(?=\{{\s*([^,\s]+)\s*,){_BRACED}", re.IGNORECASE)
_FIELD = re.compile(rf'(\w+)\s*=\s*({_BRACED}|"(?:\\.|[^"\\])*"|\w+)')
_ACCENTS = dict(zip("`'^~.\"vc", "\u0300\u0301\u0302\u0303\u0307\u0308\u030c\u0327", strict=True))
_ACCENTED = re.compile(r"""\\([`'^~."]|[vc](?=[{ ]))[{ ]?(\w)""")
_SOURCE = ("journal", "booktitle", "school", "publisher", "howpublished", "note")


class Reference(NamedTuple):
    """The parts of one entry as plain text. `known_as` is the name of its method, if its title lacks that."""

    authors: str
    year: str
    title: str
    source: str
    address: str
    known_as: str


def entries(text: str) -> dict[str, str]:
    """Each entry of a BibTeX file, by its key."""
    return {found[1]: found[0] for found in _ENTRY.finditer(re.sub(r"(?m)^\s*%.*", "", text))}


def reference(entry: str) -> Reference:
    """Take one entry apart."""
    field = {name.lower(): _plain(value) for name, value in _FIELD.findall(entry)}
    source = [field[name] for name in _SOURCE if name in field]
    labels = {"volume": "vol. ", "number": "no. ", "pages": "pp. ", "eprint": "arXiv:"}
    source += [label + field[name] for name, label in labels.items() if name in field]
    address = f"https://doi.org/{field['doi']}" if "doi" in field else field.get("url", "")
    authors = (
        field.get("author", field.get("key", "")).replace(" and others", " et al.").replace(" and ", "; ")
    )
    year, title, known_as = (field.get(name, "") for name in ("year", "title", "keywords"))
    return Reference(authors, year, title, ", ".join(source), address, known_as)


def _plain(latex: str) -> str:
    text = _ACCENTED.sub(lambda found: found[2] + _ACCENTS[found[1][0]], latex.strip('"'))
    text = re.sub(r"\\[a-z]+(?=\{)|\\(?=[&%$#_])|[{}]", "", text).replace("---", "—").replace("--", "–")
    return unicodedata.normalize("NFC", " ".join(text.split()))
