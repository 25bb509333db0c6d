"""Learning on trees through public names alone."""

import numpy as np
import pyspiel
import pytest
from hypothesis import given
from open_spiel.python import policy, rl_agent_policy
from open_spiel.python.algorithms import expected_game_score, exploitability

import spiel_swap as ss
from spiel_swap.algorithms import FixedPolicy, RegretMatching, SwapLearner, play, rewards
from tests import brute

KUHN = pyspiel.load_game("kuhn_poker")


def test_a_policy_is_a_fixed_opponent(kuhn):
    uniform, learner = policy.TabularPolicy(KUHN), RegretMatching(kuhn.treeplexes[0])
    assert play(kuhn, [learner, uniform], 50).num_atoms[1] == 1
    policies = [ss.openspiel.to_policy(kuhn, [learner, None]), uniform]
    value = expected_game_score.policy_value(KUHN.new_initial_state(), policies)[0]
    assert value == pytest.approx(0.5)  # That of a best response to uniform play.
    assert play("chicken", [SwapLearner(2), [0.0, 1.0]], 50).joint()[0, 1] > 0.8


@pytest.mark.parametrize("game", ["kuhn_poker(players=3)", np.arange(12).reshape(2, 2, 3) + 5])
@pytest.mark.parametrize("has_treeplexes", [True, False])
def test_a_loop_of_ones_own_is_what_play_does(game, has_treeplexes):
    game = ss.load_game(game)
    spaces = game.treeplexes if has_treeplexes or game.is_tree else game.num_actions
    learners, trackers = list(map(SwapLearner, spaces)), list(map(ss.RegretTracker, spaces))
    earned = np.zeros(game.num_players)
    for _ in range(12):
        strategies = [learner.strategy() for learner in learners]
        for player, reward in enumerate(rewards(game, strategies)):
            earned[player] += strategies[player] @ reward / 12
            trackers[player].record(learners[player], reward)
            learners[player].update(reward)
    evaluation = ss.evaluate(play(game, list(map(SwapLearner, spaces)), 12), exact=True)
    assert earned == pytest.approx(evaluation.values)
    assert [tracker.regrets().swap / 12 for tracker in trackers] == pytest.approx(evaluation.gains)


@given(brute.seeds)
def test_regrets_on_a_treeplex_are_those_of_its_listed_strategies(seed):
    rng = np.random.default_rng(seed)
    game = brute.small_tree(rng, 2).game
    tree, pure = game.treeplexes[0], game.treeplexes[0].pure_plans()
    on_tree, on_list = ss.RegretTracker(tree), ss.RegretTracker(pure.shape[1])
    for plan in brute.random_device(game, rng, atoms=4).plans[0]:
        behaviour, reward = tree.behaviour(plan[:, None]), rng.normal(size=len(plan))
        drawn = tree.sample(behaviour, rng)
        number = int((pure == tree.plan(drawn)).all(axis=0).argmax())
        on_tree.record(plan, reward, tree.chosen_actions(drawn))
        on_list.record((behaviour**pure).prod(axis=0), reward @ pure, number)
    assert vars(on_tree.regrets()) == pytest.approx(vars(on_list.regrets()))


def test_swap_regret_on_a_large_tree_is_called_a_bound(leduc):
    learners, tracker = (
        list(map(RegretMatching, leduc.treeplexes)),
        ss.RegretTracker(leduc.treeplexes[0]),
    )
    opponent = FixedPolicy(leduc, 1, learners[1].strategy())
    reward = rewards(leduc, [learners[0], opponent])[0]
    tracker.record(learners[0].strategy(), reward)
    regrets = tracker.regrets()
    assert (regrets.kind, regrets.swap) == ("bound", pytest.approx(regrets.external))
    with pytest.raises(ss.InputError, match="one entry a sequence"):
        tracker.record(learners[0].strategy()[1:], reward)


def test_populations_are_judged_by_their_product(kuhn):
    uniform, first = policy.UniformRandomPolicy(KUHN), policy.FirstActionPolicy(KUHN)
    evaluation = ss.evaluate([[(0.25, uniform), (0.75, first)], [(1.0, uniform)]], KUHN)
    expected = ss.evaluate([(0.25, [uniform, uniform]), (0.75, [first, uniform])], kuhn)
    assert (evaluation.gap, evaluation.nash_conv) == pytest.approx(
        (expected.gap, expected.nash_conv)
    )


@pytest.mark.parametrize("is_bandit", [False, True])
@pytest.mark.parametrize("is_square", [False, True])
def test_agents_work_in_openspiels_policy_of_agents(is_bandit, is_square):
    table = [[1.0, 0, 2], [0, 2, 0]]
    game = (
        pyspiel.load_game("matrix_rpsw") if is_square else pyspiel.create_matrix_game(table, table)
    )
    counts = ss.load_game(game).num_actions
    agents = {
        p: ss.openspiel.BanditSwapAgent(p, counts[p])
        if is_bandit
        else ss.openspiel.SwapAgent(p, game)
        for p in range(2)
    }
    expected = ss.evaluate(policy.UniformRandomPolicy(game)).nash_conv
    for form in game, pyspiel.convert_to_turn_based(game):
        joint = rl_agent_policy.JointRLAgentPolicy(form, agents, use_observation=False)
        assert exploitability.nash_conv(form, joint) == pytest.approx(expected)
    single = rl_agent_policy.RLAgentPolicy(game, agents[0], 0, use_observation=False)
    assert sum(single.action_probabilities(game.new_initial_state()).values()) == pytest.approx(1)
