"""Tables of text as LaTeX and as Markdown. The first row is the header, and a user's text stays text."""

import html
import re
from collections.abc import Sequence

from gso.io.files import printable

Rows = Sequence[Sequence[str]]

# These need no package, and print the same in every font encoding. A row may not begin with a bare [ or *.
_LATEX_LETTERS = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        **{letter: f"{{{letter}}}" for letter in "[*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "–": r"\textendash{}",
        "²": r"\textsuperscript{2}",
    }
)
_RULE_ABOVE = r"\hline\noalign{\smallskip}"  # with room for an exponent in the row below
_NUMBER = re.compile(r"(?<!\S)(?P<digits>-?\d+(?:\.\d+)?)(?:e(?P<exponent>[-+]\d+))?(?![^\s,]|,\d)")
_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]|~$]")


def latex_table(rows: Rows, notes: Sequence[str], in_words: bool = False) -> str:
    """Return a `tabular` to `\\input` in a paper, after the `notes` as comments.

    The first column holds names. The others hold figures, or else, if `in_words`, one column holds running text.
    """
    header, *body = rows
    columns = r"lp{0.7\linewidth}" if in_words else "l" + "r" * (len(header) - 1)
    lines = [f"% {printable(note).replace('^^', '^ ^')}" for note in notes]  # to TeX, ^^M is a line break
    lines += [r"\begin{tabular}{@{}" + columns + "@{}}", _RULE_ABOVE, _latex_row(header), _RULE_ABOVE]
    lines += [_latex_row(row) for row in body]
    lines += [r"\hline", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def _latex_row(row: Sequence[str]) -> str:
    name, *figures = (_latex_text(cell) for cell in row)
    cells = [name, *(_NUMBER.sub(_latex_number, figure) for figure in figures)]
    return " & ".join(cells) + r" \\"


def _latex_text(text: str) -> str:
    escaped = printable(text).translate(_LATEX_LETTERS)
    return re.sub("-(?=-)", "-{}", escaped)  # or two hyphens would become a dash


def _latex_number(number: re.Match[str]) -> str:
    """Return the number with a true minus sign and a power of ten, if it has either."""
    if number["exponent"]:
        return rf"${number['digits']}{{\times}}10^{{{int(number['exponent'])}}}$"
    return f"${number[0]}$" if number[0].startswith("-") else number[0]


def markdown_table(rows: Rows, notes: Sequence[str], in_words: bool = False) -> str:
    """Return a pipe table, and then the `notes` as paragraphs. Figures stand to the right, and words to the left."""
    header, *body = ([_markdown_text(cell) for cell in row] for row in rows)
    rule = [":--"] + [":--" if in_words else "--:"] * (len(header) - 1)
    table = "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *body))
    return "\n\n".join([table, *map(_markdown_text, notes)]) + "\n"


def _markdown_text(text: str) -> str:
    return _MARKDOWN_SIGNS.sub(r"\\\g<0>", html.escape(printable(text), quote=False))
