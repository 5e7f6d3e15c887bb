"""A results section as LaTeX, and as a page that opens from disk."""

import html
from collections.abc import Mapping, Sequence

from iqa_bench.comparing.figures import Plot
from iqa_bench.comparing.protocol import rendered
from iqa_bench.report.escaping import for_latex
from iqa_bench.report.tables import STAMP, Table

_DOCUMENT = r"""% Compile with: pdflatex results && bibtex results && pdflatex results && pdflatex results
% Your own paper needs only the packages booktabs, graphicx and url, \input{section} and references.bib.
\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{mathptmx,flafter,booktabs,graphicx,url}
\usepackage[margin=2cm]{geometry}
\renewcommand{\topfraction}{0.95}
\renewcommand{\bottomfraction}{0.95}
\renewcommand{\textfraction}{0.05}
\renewcommand{\floatpagefraction}{0.8}
\setcounter{topnumber}{4}
\setcounter{totalnumber}{6}
\setlength{\belowcaptionskip}{4pt}
%s\begin{document}
\input{section}
\clearpage
\small
\bibliographystyle{ieeetr}
\bibliography{references}
\end{document}
"""
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
p, li { max-width: 48rem; }
section { overflow-x: auto; margin: 2.5rem 0; }
table { border-collapse: collapse; border-block: 2px solid; font-size: 14px; margin-bottom: 0.5rem; }
th, td { padding: 0.1rem 0.5rem; text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
tbody tr:has(td:first-child:not(:empty)) { border-top: 1px solid #aaa; }
img { max-width: 100%; }
.caution { background: #fff3d6; padding: 0.5rem 1rem; }
"""
_SUBJECTS = {
    "indices": "the four indices",
    "by_distortion": "SRCC by distortion",
    "significance": "the significance tests",
    "time": "the time for one pair",
    "worst": "the largest errors",
}


def section(
    protocol: Sequence[str], tables: Mapping[str, Table], figures: Mapping[str, Plot], *, simulated: bool
) -> str:
    """The protocol, the tables and the figures, to be input into a paper."""
    text = [rendered(paragraph, for_latex, lambda key: rf"~\cite{{{key}}}") for paragraph in protocol]
    pointers = [
        rf"Table~\ref{{tab:{name}}} gives {subject}." for name, subject in _SUBJECTS.items() if name in tables
    ]
    pointers.append(r"Figure~\ref{fig:scatter} plots the opinion scores against the metric.")
    parts = [r"\section{Results}", *text, " ".join(pointers)]
    parts += [table.latex(label=f"tab:{name}").rstrip() for name, table in tables.items()]
    for name, plot in figures.items():
        caption = for_latex(f"{STAMP}. {plot.caption}" if simulated else plot.caption)
        parts.append(
            "\\begin{figure*}[!htp]\n\\centering\n"
            f"\\includegraphics[width=\\linewidth,height=0.8\\textheight,keepaspectratio]{{{name}.pdf}}\n"
            f"\\caption{{{caption}}}\\label{{fig:{name}}}\n\\end{{figure*}}"
        )
    return "\n\n".join(parts) + "\n"


def document(section_text: str) -> str:
    """A whole document around the section. A letter that pdfLaTeX has no font for is shown by its code."""
    foreign = sorted({sign for sign in section_text if ord(sign) > 0x7F})
    fallbacks = "".join(
        rf"\ifcsname u8:\detokenize{{{sign}}}\endcsname\else"
        rf"\DeclareUnicodeCharacter{{{ord(sign):04X}}}{{[U+{ord(sign):04X}]}}\fi" + "\n"
        for sign in foreign
    )
    if fallbacks:
        fallbacks = f"\\ifdefined\\pdftexversion\n{fallbacks}\\fi\n"
    return _DOCUMENT.replace("%s", fallbacks)


def page(
    title: str,
    protocol: Sequence[str],
    cautions: Sequence[str],
    tables: Mapping[str, Table],
    figures: Mapping[str, Plot],
) -> str:
    """One HTML page with no script, which needs only the files beside it."""
    parts = [f"<h1>{html.escape(title)}</h1>"]
    parts += [f'<p class="caution">{html.escape(caution)}</p>' for caution in cautions]
    parts += [f"<p>{rendered(paragraph, html.escape)}</p>" for paragraph in protocol]
    files = _links("results.tex", "section.tex", "references.bib", "results.csv", "run.json")
    parts.append(f"<p>For your paper and your programs: {files}</p>")
    for name, table in tables.items():
        links = _links(f"{name}.tex", f"{name}.md", f"{name}.csv")
        parts.append(f"<section>{table._repr_html_()}<small>{links}</small></section>")
    for name, plot in figures.items():
        caption = html.escape(plot.caption)
        picture = f'<img src="{name}.png" alt="{caption}">'
        parts.append(
            f"<section><p><em>{caption}</em></p>{picture}<br><small>{_links(f'{name}.pdf')}</small></section>"
        )
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    head += f"<title>{html.escape(title)}</title><style>{_STYLE}</style>"
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n'
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _links(*files: str) -> str:
    return ", ".join(f'<a href="{file}">{file}</a>' for file in files)
