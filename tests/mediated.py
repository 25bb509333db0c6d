"""The mediated game by brute force: every deviation of every concept, listed one by one."""

import itertools

import numpy as np
import scipy.optimize


def children(tree, sequence):
    return [i for i in range(tree.num_infosets) if tree.parent_sequence[i] == sequence]


def below(tree, infoset):
    found = [infoset]
    for sequence in tree.sequences(infoset):
        for child in children(tree, sequence):
            found += below(tree, child)
    return found


def deviations(tree, concept):
    """Each as a list of (information set, action told or None, {information set: action})."""

    def leaving(infoset, told):
        sets = below(tree, infoset)
        choices = itertools.product(*(range(tree.num_actions[i]) for i in sets))
        return [[(infoset, told, dict(zip(sets, choice, strict=True)))] for choice in choices]

    def together(options):
        return [list(itertools.chain(*one)) for one in itertools.product(*options)]

    def staying(sequence):
        return together(map(at, children(tree, sequence)))

    def at(infoset):
        told = list(enumerate(tree.sequences(infoset)))
        if concept == "efce":
            return together(staying(sequence) + leaving(infoset, a) for a, sequence in told)
        return together(staying(sequence) for _, sequence in told) + leaving(infoset, None)

    if concept == "cce":
        return together(leaving(root, None) for root in children(tree, 0))
    return staying(0)


def played(tree, strategy, deviation):
    """The full strategy that results when a player who is told ``strategy`` deviates."""
    result, pending = list(strategy), children(tree, 0)
    while pending:
        infoset = pending.pop()
        fired = [
            plan
            for where, told, plan in deviation
            if where == infoset and told in (None, strategy[infoset])
        ]
        for changed, action in (fired[0] if fired else {}).items():
            result[changed] = action
        if not fired:
            pending += children(tree, tree.sequences(infoset)[strategy[infoset]])
    return tuple(result)


def incentive_rows(game, payoffs, concept, player):
    """What each deviation gains at each profile of the full normal form."""
    tree, own = game.treeplexes[player], payoffs[player]
    strategies = list(itertools.product(*map(range, tree.num_actions)))
    index = {strategy: number for number, strategy in enumerate(strategies)}
    if concept == "ce":  # Single swaps, which have the same zeros as whole swap functions.
        maps = [
            [b if s == a else s for s in index.values()]
            for a, b in np.ndindex(len(index), len(index))
        ]
    else:
        maps = {
            tuple(index[played(tree, strategy, deviation)] for strategy in strategies)
            for deviation in deviations(tree, concept)
        }
    return np.array([(own.take(swap, axis=player) - own).ravel() for swap in sorted(maps)])


def gains(game, payoffs, joint, concept):
    rows = (incentive_rows(game, payoffs, concept, p) for p in range(game.num_players))
    return np.array([max((own @ joint.ravel()).max(), 0) for own in rows])


def best_score(game, payoffs, concept, criteria):
    """The most that the least of ``criteria @ values`` can be at an equilibrium."""
    rows = np.vstack([incentive_rows(game, payoffs, concept, p) for p in range(game.num_players)])
    scores = np.asarray(criteria) @ payoffs.reshape(len(payoffs), -1)
    upper = np.block([[rows, np.zeros((len(rows), 1))], [-scores, np.ones((len(scores), 1))]])
    last = np.arange(upper.shape[1]) == rows.shape[1]
    bounds = [(0, None)] * rows.shape[1] + [(None, None)]
    answer = scipy.optimize.linprog(-1.0 * last, upper, np.zeros(len(upper)), [~last], [1], bounds)
    return -answer.fun
