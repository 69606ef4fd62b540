"""The summary as Markdown and as LaTeX. Users' names stay text in both."""

import re
from collections.abc import Iterable, Iterator, Sequence

from maintplan.plans.table import Table, cell_text
from maintplan.studies.summary import Section

_LATEX = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After a line break these two would be read as its options.
    "*": "{*}",
}


def markdown(title: str, notes: Sequence[str], sections: Iterable[Section]) -> str:
    blocks = [f"# {_markdown(title)}", *map(_markdown, notes)]
    for table, below in sections:
        blocks += [f"## {_markdown(table.title)}", markdown_table(table), *map(_markdown, below)]
    return "\n\n".join(blocks) + "\n"


def markdown_table(table: Table) -> str:
    head, *body = (f"| {' | '.join(map(_markdown, line))} |" for line in _lines(table))
    return "\n".join([head, "|" + "---|" * len(table.columns), *body])


def latex(title: str, notes: Sequence[str], sections: Iterable[Section]) -> str:
    """A part to `\\input`. A long table goes on in further floats."""
    blocks = [f"% {' '.join(title.split())}. Needs \\usepackage{{booktabs}}.", *map(_latex, notes)]
    for table, below in sections:
        head, *body = (" & ".join(map(_latex, line)) + r" \\" for line in _lines(table))
        for start in range(0, max(len(body), 1), 45):
            caption = " ".join((f"{table.title}.", *below)) if start == 0 else f"{table.title}, continued."
            lines = [
                rf"\begin{{table}}[htbp]\centering\footnotesize\caption{{{_latex(caption)}}}",
                rf"\begin{{tabular}}{{l{'r' * (len(table.columns) - 1)}}}",
                *(r"\toprule", head, r"\midrule", *body[start : start + 45], r"\bottomrule"),
                r"\end{tabular}",
                r"\end{table}",
            ]
            blocks.append("\n".join(lines))
    return "\n\n".join(blocks) + "\n"


def _lines(table: Table) -> Iterator[list[str]]:
    return ([cell_text(cell) for cell in row] for row in (table.columns, *table.rows))


def _markdown(text: str) -> str:
    """An underscore inside a word is plain as it stands."""
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def _latex(text: str) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in " ".join(text.split()))
