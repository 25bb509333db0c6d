from spiel_swap._util import display


def test_columns_line_up_in_a_terminal():
    rows = [("\u4e2d\u6587", "x"), ("e\u0301", "y"), ("abc", "z")]
    assert display.table(rows).split("\n") == ["\u4e2d\u6587  x", "e\u0301     y", "abc   z"]
