"""Keeping a user's text as text in spreadsheets, Markdown and LaTeX."""

import re
import unicodedata

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|-inf")

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "\n": " ", "\r": ""},
    **{"–": "--", "—": "---", "−": "$-$", "≥": r"$\geq$", "≤": r"$\leq$", "≈": r"$\approx$", "≠": r"$\neq$"},
    **{"∞": r"$\infty$", "→": r"$\to$", "√": r"$\surd$", "⁺": "$^+$", "⁻": "$^-$", "λ": r"$\lambda$"},
    **{"†": r"$^\dagger$", "‡": r"$^\ddagger$", "§": r"$^\S$", "¶": r"$^\P$"},
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
    **{sign: f"$^{digit}$" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{sign: f"$\\{unicodedata.name(sign).split()[-1].lower()}$" for sign in "αβγδεζηθκμνξπρστφχψω"},
    **{sign: f"$\\{unicodedata.name(sign).split()[-1].title()}$" for sign in "ΓΔΘΠΣΦΨΩ"},
}


def for_spreadsheet(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula. The table reader removes it."""
    return (
        "'" + text if text.lstrip(" ").startswith(tuple("=+-@\t\r")) and not _NUMBER.fullmatch(text) else text
    )


def for_markdown(text: str) -> str:
    """Text for a line or a table cell. An underscore inside a word needs no escape."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.splitlines()))


def for_latex(text: str) -> str:
    """Text for pdfLaTeX."""
    return "".join(_LATEX.get(sign, sign) for sign in text)


def missing_letters(latex: str) -> list[str]:
    """Lines that make pdfLaTeX show a letter of this text by its code, if it has no font for it."""
    lines = []
    for letter in sorted({letter for letter in latex if not letter.isascii()}):
        command = rf"u8:\detokenize{{{letter}}}\endcsname"
        code = f"[U+{ord(letter):04X}]"
        lines.append(rf"\ifcsname {command}\else\expandafter\gdef\csname {command}{{{{{code}}}}}\fi")
    return lines


def for_plot(text: str) -> str:
    """A label that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")
