"""The figures behind the explorer of a tree. ``explorer.js`` lays them out."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from spiel_swap._util.arrays import Floats, Ints
from spiel_swap.device import Device
from spiel_swap.evaluation.concepts import Concept
from spiel_swap.output import wording
from spiel_swap.output.page.markup import text
from spiel_swap.output.views.advice import Advice
from spiel_swap.output.views.disobedience import Disobedience
from spiel_swap.output.views.lines import tree_of
from spiel_swap.output.views.ranking import NEGLIGIBLE
from spiel_swap.output.views.seen import seen_moves

MAX_BYTES = 4_000_000  # For all the players' points. With the rest, a page stays under 5 MB.
MOST_MOVES = 12  # Advised at one point.
MOST_ALTERNATIVES = 3  # To each of them.
_FEWEST_BYTES = 200  # Of one point.
_MOST_WATCHED = 5  # With more players, the others' moves are not listed.

_Record = dict[str, Any]


class Explorer:
    """One player's points, which are the information sets that its own advice can lead to.

    Attributes:
        record: What the script needs: the player's ``name``, ``is_bound`` and ``points``.
        left_out: The number of points for which there was no room.
    """

    def __init__(
        self, device: Device, player: int, concept: Concept, advice: Advice, reach: Floats
    ) -> None:
        game = self._game = tree_of(device)
        self._advice, self._treeplex, self._concept = advice, advice.treeplex, concept
        room, ranked = MAX_BYTES // game.num_players, advice.ranked()
        self._infosets = ranked[: room // _FEWEST_BYTES].tolist()
        self._moves = {infoset: advice.moves(infoset, MOST_MOVES) for infoset in self._infosets}
        self._parents = set(self._treeplex.parent_sequence.tolist())
        others = range(game.num_players if game.num_players <= _MOST_WATCHED else 0)
        seen = {other: seen_moves(game, player, other) for other in others if other != player}
        self._seen = {infoset: self._in_words(seen, infoset) for infoset in self._infosets}
        self._noise = wording.noise(game)
        disobedience = Disobedience(device, player, concept, reach)
        self._work_out(disobedience)
        points = []
        for infoset, (key, label) in self._names().items():
            point = {"key": key, "label": label} | self._point(infoset)
            room -= len(as_json(point)) + 1
            if room < 0:
                break
            points.append(point)
        self.left_out = len(ranked) - len(points)
        name = text(game.player_name(player))
        self.record = {"name": name, "is_bound": disobedience.is_bound, "points": points}

    def _work_out(self, disobedience: Disobedience) -> None:
        """Finds the payoffs at all points at once: of each one's likeliest move, and so on."""
        self._obeying, self._untold = disobedience.obeying(), disobedience.obeying_untold()
        self._before = disobedience.before_advice() if self._concept in ("efcce", "cce") else None
        self._after, self._selective = [], []
        if self._before is not None:
            return
        for rank in range(max(map(len, self._moves.values()), default=0)):
            told = self._treeplex.first_sequence[:-1].astype(np.int64)
            for infoset, moves in self._moves.items():
                told[infoset] = moves[min(rank, len(moves) - 1)].sequence
            self._after.append(disobedience.after_advice(told))
            if self._concept == "ce":
                self._selective.append(disobedience.selective_gains(told))

    def _names(self) -> dict[int, tuple[str, str]]:
        """Each point's name among all the player's points, and among those on show beside it."""
        keys, parents = self._treeplex.keys, self._treeplex.parent_sequence.tolist()

        def among(group_of: Callable[[int], object]) -> dict[int, str]:
            groups: dict[object, list[int]] = {}
            for infoset in self._infosets:
                groups.setdefault(group_of(infoset), []).append(infoset)
            return {
                infoset: text(short)
                for group in groups.values()
                if len(group) > 1 or len(groups) == 1
                for infoset, short in zip(
                    group, wording.short_keys([keys[i] for i in group]), strict=True
                )
            }

        names = among(lambda infoset: None)
        labels = names | among(parents.__getitem__) | among(lambda i: (parents[i], *self._seen[i]))
        return {infoset: (name, labels[infoset]) for infoset, name in names.items()}

    def _point(self, infoset: int) -> _Record:
        moves = [self._move(infoset, rank) for rank in range(len(self._moves[infoset]))]
        point: _Record = {
            "id": infoset,
            "after": int(self._treeplex.parent_sequence[infoset]),
            "reached": _rounded(self._advice.reached[infoset]),
            "actions": int(self._treeplex.num_actions[infoset]),
            "seen": self._seen[infoset],
            "moves": sorted(moves, key=lambda move: move["id"]),
        }
        if self._before is not None:
            point["obey"] = self._payoff(self._untold[infoset])
            point["instead"] = self._alternatives(infoset, self._before, self._untold[infoset])
        return point

    def _move(self, infoset: int, rank: int) -> _Record:
        sequence, name, share = self._moves[infoset][rank]
        obeying = self._obeying[sequence]
        move = {"id": sequence, "name": text(name), "share": _rounded(share)}
        move |= {"obey": self._payoff(obeying), "is_last": sequence not in self._parents}
        if self._after:
            move["instead"] = self._alternatives(infoset, self._after[rank], obeying, sequence)
        if self._selective:
            move["selective"] = self._payoff(self._selective[rank][infoset], obeying)
        return move

    def _alternatives(
        self, infoset: int, payoffs: Floats, obeying: float, told: int = 0
    ) -> list[Sequence[Any]]:
        """The best actions other than ``told``: each one's name, payoff, and gain over obeying."""
        offered = self._treeplex.sequences(infoset)
        best = offered.start + np.argsort(-payoffs[offered.start : offered.stop], kind="stable")
        others = [
            s for s in best[: MOST_ALTERNATIVES + 1] if s != told and not np.isnan(payoffs[s])
        ]
        return [
            (
                text(self._treeplex.action_name(s)),
                self._payoff(payoffs[s]),
                self._payoff(payoffs[s] - obeying, obeying),
            )
            for s in others[:MOST_ALTERNATIVES]
        ]

    def _payoff(self, value: float, beside: float = 0.0) -> float | None:
        """A payoff, or a difference from the payoff ``beside``. Rounding error reads as 0."""
        return 0 if abs(value) <= self._noise + NEGLIGIBLE * abs(beside) else _rounded(value)

    def _in_words(self, seen: Mapping[int, Ints], infoset: int) -> list[tuple[str, str]]:
        """Each other player that is known to have moved, with those moves."""
        found = []
        for other, moves in seen.items():
            name_of = self._game.treeplexes[other].action_name
            names = [name_of(one) if one else "?" for one in np.trim_zeros(moves[infoset], "b")]
            if names:
                found.append(
                    (text(self._game.player_name(other)), text(wording.run_of_moves(names)))
                )
        return found


def as_json(data: object) -> str:
    """JSON that is safe inside a script element: no name can close it, or open a comment."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _rounded(value: float) -> float | None:
    """More digits than the page shows, and fewer bytes than a float has. NaN is None."""
    return None if math.isnan(value) else float(f"{value:.10g}")
