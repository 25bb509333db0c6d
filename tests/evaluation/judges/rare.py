"""Games whose gap lies in a rare payoff. Run as a module, it measures coverage over 100 seeds."""

import functools
import statistics
import warnings

import numpy as np
import pyspiel

import spiel_swap as ss
from tests import brute


def top_percent(player, profiles):
    return profiles[:, player] / 1000 * (profiles[:, 1 - player] >= 990)


def scattered(player, profiles, one_in=32):
    """Pays at a few of the others' profiles, which no order of strata brings together."""
    first, second = np.delete(profiles, player, axis=1).T
    return (profiles[:, player] == 0) * ((37 * first + 11 * second**2) % 4099 % one_in == 0) * 1.0


def jackpot(player, profiles):
    """An all-pay auction, in which the top bid also wins all against one bid in a hundred."""
    wins = (profiles[:, player] == 999) & (profiles[:, 1 - player] % 100 == 50)
    return np.where(wins, 1.0, _AUCTION.payoff(player, profiles))


def tabulate(game):
    profiles = np.indices(game.num_actions).reshape(game.num_players, -1).T
    tables = [game.payoff(player, profiles) for player in range(game.num_players)]
    return np.reshape(tables, (-1, *game.num_actions))


TOP_PERCENT = ss.OracleGame((1000, 1000), top_percent, (0, 1))
SCATTERED = ss.OracleGame((100, 100, 100), scattered, (0, 1))
JACKPOT = ss.OracleGame((1000, 1000), jackpot, (0, 1))
_AUCTION = ss.load_game("all_pay_auction(num_actions=1000)")
_table = functools.cache(tabulate)


class Draw(pyspiel.State):
    """Digits are drawn unseen, and then the player takes a ticket or cash."""

    def __init__(self, game):
        super().__init__(game)
        self.moves, self.draws = [], game.draws

    def current_player(self):
        left = len(self.draws) - len(self.moves)
        return pyspiel.PlayerId.CHANCE if left > 0 else [0, pyspiel.PlayerId.TERMINAL][-left]

    def is_terminal(self):
        return len(self.moves) > len(self.draws)

    def chance_outcomes(self):
        return list(enumerate(self.draws[len(self.moves)]))

    def _legal_actions(self, player):
        return [0, 1]

    def _apply_action(self, action):
        self.moves.append(action)

    def information_state_string(self, player=None):
        return "ticket or cash"

    def returns(self):
        return [1.0 if self.moves[-1] else 5000.0 * (self.moves[0] == 0)]


class Lottery(pyspiel.Game):
    """The ticket is worth 5, and cash 1. Idle digits only make the tree large."""

    def __init__(self, idle_digits=0, highest=5000.0):
        kind = pyspiel.GameType
        game_type = kind(
            short_name="lottery",
            long_name="Lottery",
            dynamics=kind.Dynamics.SEQUENTIAL,
            chance_mode=kind.ChanceMode.EXPLICIT_STOCHASTIC,
            information=kind.Information.IMPERFECT_INFORMATION,
            utility=kind.Utility.GENERAL_SUM,
            reward_model=kind.RewardModel.TERMINAL,
            max_num_players=1,
            min_num_players=1,
            provides_information_state_string=True,
            provides_information_state_tensor=False,
            provides_observation_string=False,
            provides_observation_tensor=False,
        )
        super().__init__(game_type, pyspiel.GameInfo(2, 10, 1, 0.0, highest, None, 1), {})
        self.draws = [[0.001, 0.999], *[[0.1] * 10] * idle_digits]

    def new_initial_state(self):
        return Draw(self)


def judged_uniform(game, samples, seed):
    """Each trial returns an evaluation, and the true gap."""
    return ss.evaluate(brute.uniform_device(game), samples=samples, seed=seed), _uniform_gap(game)


def solved_oracle(game, epsilon, seed):
    result = brute.solve_quietly(game, epsilon, seed=seed)
    return result.evaluation, _true_gap(result.device)


def solved_lottery(idle_digits, seed):
    result = brute.solve_quietly(Lottery(idle_digits), 0.1, seed=seed, chance_samples=100)
    return result.evaluation, 4 * ss.device.marginal_plans(result.device)[0][2, 0]


@functools.cache
def _uniform_gap(game):
    return _true_gap(brute.uniform_device(game))


def _true_gap(device):
    joint, gains = device.joint(), []
    for player, table in enumerate(_table(device.game)):
        told, paid = (
            np.moveaxis(a, player, 0).reshape(a.shape[player], -1) for a in (joint, table)
        )
        swaps = told @ paid.T
        gains.append(swaps.max(axis=1).sum() - swaps.trace())
    return max(gains)


TRIALS = {
    "top percent, solved to 1e-3": functools.partial(solved_oracle, TOP_PERCENT, 1e-3),
    "top percent, uniform play, samples=2": functools.partial(judged_uniform, TOP_PERCENT, 2),
    "scattered, solved to 0.02": functools.partial(solved_oracle, SCATTERED, 0.02),
    "scattered, uniform play, samples=2": functools.partial(judged_uniform, SCATTERED, 2),
    "scattered, uniform play, samples=256": functools.partial(judged_uniform, SCATTERED, 256),
    "auction with a jackpot, solved to 0.05": functools.partial(solved_oracle, JACKPOT, 0.05),
    "lottery": functools.partial(solved_lottery, 0),
    "lottery of a million deals": functools.partial(solved_lottery, 6),
}


def covers(evaluation, truth):
    return evaluation.gap >= truth - 1e-12


if __name__ == "__main__":
    warnings.simplefilter("error")
    for name, trial in TRIALS.items():
        runs = [trial(seed) for seed in range(100)]
        kinds = "/".join(sorted({evaluation.kind for evaluation, _ in runs}))
        gap = statistics.median(evaluation.gap for evaluation, _ in runs)
        true = statistics.median(truth for _, truth in runs)
        covered = sum(covers(*run) for run in runs)
        print(f"{name}: {covered} of 100 covered, {kinds}, median {gap:.2g}, true {true:.2g}")
