"""A results section as LaTeX."""

from collections.abc import Mapping, Sequence

from iqa_bench.comparing.figures import Plot
from iqa_bench.comparing.protocol import rendered
from iqa_bench.report.escaping import for_latex, missing_letters
from iqa_bench.report.tables import STAMP, Table

DOCUMENT = r"""% Compile with: pdflatex results && bibtex results && pdflatex results && pdflatex results
% Your own paper needs \usepackage[T1]{fontenc}, \usepackage{booktabs,graphicx,url}, \input{section}
% and references.bib.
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
\begin{document}
\input{section}
\clearpage
\small
\bibliographystyle{ieeetr}
\bibliography{references}
\end{document}
"""
_SUBJECTS = {
    "medians": "the medians over the splits",
    "cross_matrix": "the tests across benchmarks",
    "indices": "the four indices on all images",
    "by_distortion": "SRCC by distortion",
    "significance": "the significance tests",
    "settings": "SRCC for each setting of the parameters",
    "time": "the time for one pair",
    "worst": "the largest errors",
}
_MOST_WAITING = 18  # LaTeX stops if too many floats wait for a place. So many fit in every version of it.


def section(
    paragraphs: Sequence[str], tables: Mapping[str, Table], figures: Mapping[str, Plot], *, simulated: bool
) -> str:
    """The text, the tables and the figures, to be input into a paper."""
    text = [rendered(paragraph, for_latex, lambda key: rf"~\cite{{{key}}}") for paragraph in paragraphs]
    pointers = [rf"Table~\ref{{tab:{name}}} gives {_SUBJECTS[name]}." for name in tables if name in _SUBJECTS]
    pointers.append(r"Figure~\ref{fig:scatter} plots the opinion scores against the metric.")
    floats = [table.latex(label=f"tab:{name}").rstrip() for name, table in tables.items()]
    floats += [_figure(name, plot.caption, simulated) for name, plot in figures.items()]

    # Names such as my_metric_12 cannot be hyphenated, so the spaces between them must stretch.
    parts = [r"\section{Results}", r"\begin{sloppypar}", *text, " ".join(pointers), r"\end{sloppypar}"]
    waiting = 0
    for source in floats:
        count = max(1, source.count(r"\begin{table"))  # A large table is cut into several floats.
        if waiting + count > _MOST_WAITING:
            parts.append(r"\clearpage")
            waiting = 0
        parts.append(source)
        waiting += count
    if r"\clearpage" in parts:  # The last of so many floats would drift far into the paper.
        parts.append(r"\clearpage")
    body = "\n\n".join(parts)
    return "\n".join([*missing_letters(body), body]) + "\n"


def _figure(name: str, caption: str, simulated: bool) -> str:
    caption = for_latex(f"{STAMP}. {caption}" if simulated else caption)
    return (
        "\\begin{figure*}[!htp]\n\\centering\n"
        f"\\includegraphics[width=\\linewidth,height=0.8\\textheight,keepaspectratio]{{{name}.pdf}}\n"
        f"\\caption{{{caption}}}\\label{{fig:{name}}}\n\\end{{figure*}}"
    )
