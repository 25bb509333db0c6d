"""The figures behind ``--plot``."""

import itertools
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from spiel_swap._runtime import files
from spiel_swap._util import checks
from spiel_swap._util.arrays import BATCH_FLOATS, Floats
from spiel_swap._util.display import printable
from spiel_swap.errors import InputError
from spiel_swap.games.strategies import has_small_normal_form
from spiel_swap.methods.polygon import payoff_polygon
from spiel_swap.output.answer import Answer
from spiel_swap.output.recommendations import likeliest

History = Sequence[Sequence[float]]  # Records of day, seconds and gap.

_FORMATS = ".png", ".svg", ".pdf"
_PANEL_INCHES = 4.4, 3.6
_POLYGON_SECONDS = 5.0
_MOST_NAMED = 12


def check(path: str | None) -> None:
    """Fails now if drawing to ``path`` later would."""
    if path is None:
        return
    if not path.lower().endswith(_FORMATS):
        raise InputError(f"--plot must end in .png, .svg or .pdf, and {path!r} does not.")
    checks.extra("matplotlib", "plot")
    files.check_writable(path)


def plot_result(result: Answer, path: str, note: Callable[[str], None]) -> None:
    """The gap against time; and where they exist, the joint distribution and the polygon.

    ``note`` is told what is left out.
    """
    game, corners = result.device.game, _polygon(result, note)
    tabulated = not game.is_tree and math.prod(game.num_actions) <= BATCH_FLOATS
    figure, panels = _new_figure(1 + tabulated + (corners is not None))
    figure.suptitle(_label(game.name, 90))
    _draw_gaps(panels[0], {result.method: [result.history]}, [result.epsilon])
    panels[0].set_title(f"gap {result.gap:.3g} ({result.evaluation.kind})")
    if tabulated:
        (_draw_table if game.num_players == 2 else _draw_profiles)(panels[1], result)
    if corners is not None:
        _draw_polygon(panels[-1], result, corners)
    _save(figure, path)


def plot_sweep(
    games: Mapping[str, Mapping[str, Sequence[History]]], epsilons: Sequence[float], path: str
) -> None:
    """A panel a game, a colour a method, and a line a run."""
    figure, panels = _new_figure(len(games))
    for panel, (game, methods) in zip(panels, games.items(), strict=True):
        _draw_gaps(panel, methods, epsilons)
        panel.set_title(_label(game, 44), fontsize=10)
    _save(figure, path)


def _new_figure(panels: int) -> tuple[Any, list[Any]]:
    """A figure with its panels in rows of three. It needs no screen."""
    rows, columns = math.ceil(panels / 3), min(panels, 3)
    size = _PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows
    figure = checks.extra("matplotlib.figure", "plot").Figure(size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, 1 + index) for index in range(panels)]


def _save(figure: Any, path: str) -> None:
    """Writes the figure in the format that ``path`` ends in."""
    with warnings.catch_warnings(), files.replacing(path) as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=path[-3:].lower(), dpi=130)


def _label(name: str, width: int = 24) -> str:
    """A name as plain text: matplotlib would typeset what lies between dollar signs."""
    return printable(name, width).replace("$", r"\$")


def _draw_gaps(
    panel: Any, runs: Mapping[str, Sequence[History]], epsilons: Sequence[float]
) -> None:
    gaps = [gap for history in itertools.chain(*runs.values()) for *_, gap in history]
    floor = min([level for level in [*gaps, *epsilons] if level > 0], default=1.0) / 4
    for index, (method, histories) in enumerate(runs.items()):
        for number, history in enumerate(histories):
            _, seconds, levels = np.transpose(history)
            style = {"color": f"C{index}", "label": None if number else _label(method, 40)}
            panel.step(seconds, np.maximum(levels, floor), where="post", alpha=0.8, **style)
            end = seconds[-1], max(levels[-1], floor)
            panel.plot(*end, "o" if levels[-1] else "v", color=f"C{index}", markersize=5)
    for number, epsilon in enumerate(level for level in epsilons if level > 0):
        panel.axhline(epsilon, color="grey", linestyle=":", label=None if number else "epsilon")
    if 0 in gaps:
        panel.plot([], [], "v", color="grey", label="gap 0")
    panel.set(xlabel="seconds", ylabel="swap gap", yscale="log")
    panel.locator_params(axis="x", nbins=5)
    panel.legend(fontsize=8)


def _draw_table(panel: Any, result: Answer) -> None:
    game, joint = result.device.game, result.device.joint()
    image = panel.imshow(joint, cmap="Blues", vmin=0, aspect="auto")
    panel.figure.colorbar(image, ax=panel, label="probability")
    for player, axis in enumerate([panel.yaxis, panel.xaxis]):
        axis.set_label_text(_label(game.player_name(player)))
        if (count := joint.shape[player]) <= _MOST_NAMED:
            names = [_label(game.treeplexes[player].action_name(1 + a), 14) for a in range(count)]
            crowded = player == 1 and max(map(len, names)) * count > 36
            axis.set_ticks(range(count), names, rotation=90 * crowded)
    if max(joint.shape) <= _MOST_NAMED / 2:
        for (row, column), chance in np.ndenumerate(joint):
            colour = "white" if chance > joint.max() * 0.6 else "black"
            panel.text(column, row, f"{chance:.3f}", ha="center", va="center", color=colour)
    panel.set_title("joint distribution")


def _draw_profiles(panel: Any, result: Answer) -> None:
    found = likeliest(result.device, _MOST_NAMED)[::-1]
    names = [_label(", ".join(one.labels), 30) for one in found]
    panel.barh(range(len(found)), [one.probability for one in found], tick_label=names)
    panel.set(xlabel="probability", title="likeliest profiles")


def _polygon(result: Answer, note: Callable[[str], None]) -> Floats | None:
    game = result.device.game
    if game.num_players != 2 or not has_small_normal_form(game):
        return None
    try:
        return payoff_polygon(game, _POLYGON_SECONDS)
    except InputError:
        note(
            f"The plot leaves out the payoff polygon, which was not found in {_POLYGON_SECONDS:g} "
            "s. spiel_swap.payoff_polygon takes a longer limit."
        )
        return None


def _draw_polygon(panel: Any, result: Answer, corners: Floats) -> None:
    game = result.device.game
    panel.fill(*corners.T, alpha=0.25)
    panel.plot(*np.vstack([corners, corners[0]]).T, ".-", label="correlated equilibria")
    panel.plot(*result.values, "*", color="C3", markersize=14, label="this answer")
    if len(corners) == 1:  # Zoomed in on a point, the answer's small gap would look like a miss.
        panel.update_datalim(game.payoff_ranges.T)
        panel.autoscale_view()
    names = [f"payoff of {_label(game.player_name(player))}" for player in range(2)]
    panel.set(xlabel=names[0], ylabel=names[1], title="reachable payoffs")
    panel.legend(fontsize=8)
