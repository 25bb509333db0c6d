"""The whole answer, in formats that need no spiel_swap to read. docs/answers.md describes them."""

from spiel_swap.output.export.endings import check_name, is_export, write

__all__ = ["check_name", "is_export", "write"]
