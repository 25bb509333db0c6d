"""An answer in a few lines, for a terminal or a notebook."""

import html

from spiel_swap._util import display
from spiel_swap.evaluation.report import summary_rows
from spiel_swap.methods.search.objectives import Objective
from spiel_swap.output.answer import Answer


def as_text(answer: Answer) -> str:
    """The summary as aligned columns."""
    return display.table(_rows(answer))


def as_html(answer: Answer) -> str:
    """The summary as a table."""
    cell = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {cell}>{label}</th><td {cell}>{_escaped(text)}</td></tr>"
        for label, text in _rows(answer)
    )
    # MathJax would typeset a name with dollar signs, were it not for these classes.
    return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'


def _rows(answer: Answer) -> list[tuple[str, str]]:
    device = answer.device
    why = "" if answer.ending == "finished" else f"; {answer.ending.replace('_', ' ')}"
    verdict = f"{'yes' if answer.converged else 'NO'} (epsilon {answer.epsilon:g}{why})"
    queries = f", {answer.queries:,} queries" if answer.queries else ""
    atoms = " + ".join(f"{count:,}" for count in device.num_atoms)
    return [
        ("game", device.game.name),
        ("method", answer.method),
        ("concept", answer.concept),
        ("converged", verdict),
        *_objective_rows(answer),
        *summary_rows(answer.evaluation),
        ("device", f"components: {len(device.weights):,}; atoms: {atoms}"),
        ("cost", f"{answer.seconds:.2f} s, {answer.history[-1].day:,} days{queries}"),
    ]


def _objective_rows(answer: Answer) -> list[tuple[str, str]]:
    if answer.objective is None:
        return []
    objective = Objective(answer.objective)
    rows = [("objective", str(objective))]
    value, bound = answer.objective_value, answer.objective_bound
    if value is not None and bound is not None:
        limit = f"no equilibrium {'exceeds' if objective.sign > 0 else 'is below'} {bound:.7g}"
        found = f"yes: {value:.7g}" if answer.optimal else f"not proved: best found {value:.7g}"
        rows.append(("optimal", f"{found}; {limit}"))
    return rows


def _escaped(text: str) -> str:
    return html.escape(display.printable(text)).replace("$", "<span>&#36;</span>")
