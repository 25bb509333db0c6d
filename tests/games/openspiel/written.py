"""Small games in the styles that people write them in."""

import numpy as np
import pyspiel
from open_spiel.python.games import kuhn_poker

KIND = pyspiel.GameType
EFG = """EFG 2 R "deal" { "a" "b" } ""
c "" 1 "" { "low" 1/3 "high" 2/3 } 0
p "" 1 1 "low-card" { "fold" "bet" } 0
t "" 1 "" { -1 1 }
p "" 2 1 "" { "call" "fold" } 0
t "" 2 "" { -2 2 }
t "" 3 "" { 1 -1 }
p "" 1 2 "high" { "fold" "bet" } 0
t "" 4 "" { -1 1 }
p "" 2 1 "" { "call" "fold" } 0
t "" 5 "" { 2.1 -2.1 }
t "" 6 "" { 1 -1 }
"""


class Signal(pyspiel.State):
    """Chance picks a type, the first player sees it and signals, and the second answers."""

    def __init__(self, game):
        super().__init__(game)
        self.moves, self.prize = [], game.prize

    def current_player(self):
        return [pyspiel.PlayerId.CHANCE, 0, 1, pyspiel.PlayerId.TERMINAL][len(self.moves)]

    def is_terminal(self):
        return len(self.moves) == 3

    def chance_outcomes(self):
        return [(0, 0.25), (1, 0.75)]

    def _legal_actions(self, player):
        return [0, 1]

    def _apply_action(self, action):
        self.moves.append(action)

    def information_state_string(self, player=None):
        player = self.current_player() if player is None else player
        return f"{player} sees {self.moves[player]}"

    def returns(self):
        kind, signal, answer = self.moves
        return [self.prize * answer - signal * (1 - kind), float(answer == kind)]


class Written(pyspiel.Game):
    """A game that is not registered, and whose rules are in its attributes."""

    def __init__(self, state=Signal, prize=2.0, dynamics=KIND.Dynamics.SEQUENTIAL, declares=True):
        kind = KIND(
            short_name="written",
            long_name="Written",
            dynamics=dynamics,
            chance_mode=KIND.ChanceMode.EXPLICIT_STOCHASTIC,
            information=KIND.Information.IMPERFECT_INFORMATION,
            utility=KIND.Utility.GENERAL_SUM,
            reward_model=KIND.RewardModel.TERMINAL,
            max_num_players=2,
            min_num_players=2,
            provides_information_state_string=declares,
            provides_information_state_tensor=False,
            provides_observation_string=False,
            provides_observation_tensor=False,
        )
        super().__init__(kind, pyspiel.GameInfo(2, 2, 2, -1.0, 2.0, None, 3), {})
        self.state, self.prize, self.moves = state, prize, []

    def new_initial_state(self):
        return self.state(self)


def styled(**methods):
    """``Written``, with some methods of its states replaced."""
    return Written(type("Styled", (Signal,), methods))


class ScaledKuhnState(kuhn_poker.KuhnPokerState):
    def returns(self):
        return np.multiply(super().returns(), self.get_game().scale)


class ScaledKuhn(kuhn_poker.KuhnPokerGame):
    """``str`` of it names the stock game."""

    def __init__(self, scale=10):
        super().__init__()
        self.scale = scale

    def new_initial_state(self):
        return ScaledKuhnState(self)
