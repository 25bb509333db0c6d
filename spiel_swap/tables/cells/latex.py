"""Splits LaTeX's tables into cells. pylatexenc parses them, and spells out letters and symbols."""

import functools
import re
from collections.abc import Iterator
from typing import Any

from spiel_swap._util import checks

_TABLE = re.compile(
    r"\\begin\{(tabular[x*]?|longtable|array|game|[pbv]?matrix)\}.*?(?:\\end\{\1\}|\Z)", re.DOTALL
)
_COMMENT = re.compile(r"(?<!\\)%.*")
_TRIMMED_RULE = re.compile(r"(\\cmidrule)\(\w*\)")
_LABEL = re.compile(r"\\(?:caption|subcaption|section|subsection|paragraph)\*?\{(.*)\}")
_SPECIAL = re.compile(r"[\\{}$~]|--")
_APART = "\0"  # Stands around a fraction, so that it does not run into the digits beside it.
_OVERLINED = "\1"

# Macros by their arguments, in pylatexenc's notation: those that print nothing, and those that
# print their last argument. Any that neither we nor pylatexenc know stays, so that it is refused.
_SILENT = {
    **dict.fromkeys(["toprule", "midrule", "bottomrule", "addlinespace"], "["),
    **dict.fromkeys(["cline", "hhline", "noalign", "label", "phantom", "hphantom"], "{"),
    **dict.fromkeys(["cmidrule", "cellcolor", "rowcolor", "color", "footnote", "caption"], "[{"),
    **dict.fromkeys(["hline", "bf", "it", "bfseries", "centering", "left", "right", "!"], ""),
    **dict.fromkeys(["endhead", "endfirsthead", "displaystyle", "hdashline"], ""),
    **dict.fromkeys(["tiny", "scriptsize", "footnotesize", "small", "normalsize", "large"], ""),
}
_STYLES = (
    "textbf textit textrm textsc texttt text emph underline uline overline mathbf mathit mathrm "
    "boldsymbol bm boxed fbox mbox num"
)
_WRAPPING = {
    **dict.fromkeys(_STYLES.split(), "{"),
    **dict.fromkeys(["textcolor", "rotatebox", "colorbox"], "[{{"),
    "makecell": "[{",
    "multicolumn": "{{{",
    "multirow": "[{[{[{",
}
_JOINING = {  # Those that print two arguments, with what goes between them.
    **dict.fromkeys(["frac", "dfrac", "tfrac", "nicefrac", "sfrac"], "/"),
    **dict.fromkeys(["diagbox", "backslashbox"], " \\ "),
}
_ENVIRONMENTS = {
    **dict.fromkeys(["tabular", "longtable", "array"], "[{"),
    **dict.fromkeys(["tabularx", "tabular*"], "{[{"),
    "game": "{{[[[",  # Of the package sgame.
}


def is_latex(text: str) -> bool:
    """Whether the text has one of LaTeX's tables."""
    return _TABLE.search(text) is not None


def records(text: str) -> Iterator[list[str]]:
    """The cells of each row of each table. A caption between tables is a row of its own."""
    text, end = _TRIMMED_RULE.sub(r"\1", _COMMENT.sub("", text)), 0
    for table in _TABLE.finditer(text):
        yield from ([as_text(label)] for label in _LABEL.findall(text, end, table.start()))
        yield from _rows(_parse(table[0])[0].nodelist)
        end = table.end()
    yield from ([as_text(label)] for label in _LABEL.findall(text, end))


def as_text(latex: str) -> str:
    """What a piece of LaTeX prints."""
    return _printed(_parse(latex)) if _SPECIAL.search(latex) else latex


def _rows(nodes: list[Any]) -> Iterator[list[str]]:
    row: list[str] = []
    cell: list[Any] = []
    for node in [*nodes, *_parse(r"\\")]:
        ends_row = getattr(node, "macroname", "") in ("\\", "tabularnewline")
        if not ends_row and node.latex_verbatim() not in ("&", r"\>"):
            cell.append(node)
            continue
        row += [_printed(cell), *[""] * sum(map(_further_columns, cell))]
        is_spanning, cell = any(map(_further_columns, cell)), []
        if ends_row:
            yield row[:1] if is_spanning and not any(row[1:]) else row
            row = []


def _further_columns(node: Any) -> int:
    """A cell over several columns is followed by empty ones, as in a spreadsheet."""
    is_merged = getattr(node, "macroname", "") == "multicolumn" and _arguments(node)
    count = _arguments(node)[0] if is_merged else ""
    return int(count) - 1 if re.fullmatch(r"[1-9][0-9]{0,2}", count) else 0


def _printed(nodes: list[Any]) -> str:
    text = "".join(map(_text, nodes))
    text = re.sub(rf"(?<=\d)[\s{_APART}]*{_APART}\s*(?=[-\d.])", " and ", text)
    # A bar after a decimal point is no mark of a best response. It stays, and so is refused.
    text = re.sub(rf"(\.\d*){_OVERLINED}(\d+)", r"\1\\overline{\2}", text)
    return " ".join(text.replace(_APART, "").replace(_OVERLINED, "").split())


def _text(node: Any) -> str:
    if hasattr(node, "chars"):
        return str(node.chars).replace("--", "-")
    if hasattr(node, "nodelist"):
        return "".join(map(_text, node.nodelist))
    name = getattr(node, "macroname", "")
    if name in _SILENT:
        return ""
    if name in _WRAPPING and (arguments := _arguments(node)):
        return _OVERLINED * (name == "overline") + arguments[-1]
    if name in _JOINING:
        return _APART + _JOINING[name].join(_arguments(node)[-2:]) + _APART
    if name == "textminus":
        return "-"
    return str(_speller().node_to_text(node) or node.latex_verbatim())


def _arguments(node: Any) -> list[str]:
    given = node.nodeargd.argnlist if node.nodeargd else []
    return [_text(argument).strip() for argument in given if argument is not None]


def _parse(latex: str) -> list[Any]:
    from pylatexenc import latexwalker

    with checks.explained("The LaTeX cannot be parsed", "Check its braces."):
        return list(latexwalker.LatexWalker(latex, _context()).get_latex_nodes()[0])


@functools.cache
def _context() -> Any:
    from pylatexenc import latexwalker, macrospec

    macros = _SILENT | _WRAPPING | dict.fromkeys(_JOINING, "[{{")
    context = latexwalker.get_default_latex_context_db()
    context.add_context_category(
        "tables",
        macros=[macrospec.MacroSpec(*macro) for macro in macros.items()],
        environments=[macrospec.EnvironmentSpec(*one) for one in _ENVIRONMENTS.items()],
        prepend=True,
    )
    return context


@functools.cache
def _speller() -> Any:
    from pylatexenc import latex2text

    return latex2text.LatexNodes2Text()
