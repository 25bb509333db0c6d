"""One judge for each way of knowing a game: in full, through an oracle, or by draws of chance."""

from spiel_swap.evaluation.judges.choose import judge_for
from spiel_swap.evaluation.judges.draws import whole_tree
from spiel_swap.evaluation.judges.exact import Judge
from spiel_swap.evaluation.judges.oracle import OracleJudge

__all__ = ["Judge", "OracleJudge", "judge_for", "whole_tree"]
