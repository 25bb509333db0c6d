"""Seeded games are written in each layout and format, and must come back as they were."""

import csv
import io
import itertools

import numpy as np
import openpyxl
import pandas as pd
import pytest
from tabulate import tabulate

import spiel_swap as ss

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES = [
    [["up", "stay out", "down"], ["left", "go in", "right"], ["X", "Y", "Z"]],
    [["Café", "thé", "eau"]] * 3,
    [["1", "2", "3"]] * 3,
]


class Sample:
    """A random game, and the ways to lay it out as rows of text."""

    def __init__(self, seed, players=2, mark="."):
        rng = np.random.default_rng(seed)
        shape = rng.integers(2, 4, players)
        self.names = [own[:count] for own, count in zip(NAMES[seed % 3], shape, strict=False)]
        self.payoffs = rng.integers(-40, 99, (players, *shape)) / [1, 4][seed % 2]
        self.rows, self.columns, self.mark = *self.names[:2], mark

    def spelt(self, values):
        return [f"{value:g}".replace(".", self.mark) for value in values]

    def grid(self, table, corner=""):
        body = zip(self.rows, table, strict=True)
        return [[corner, *self.columns], *([name, *self.spelt(row)] for name, row in body)]

    def tuples(self, payoffs, corner="", form="{}"):
        body = zip(self.rows, np.moveaxis(payoffs, 0, -1), strict=True)
        cells = ([n, *(form.format(", ".join(self.spelt(c))) for c in row)] for n, row in body)
        return [[corner, *self.columns], *cells]

    def split(self, over, under=None):
        cells = np.moveaxis(self.payoffs, 0, -1).reshape(len(self.rows), -1)
        header = ["", *(cell for name in self.columns for cell in over(name))]
        second = [["", *under * len(self.columns)]] if under else []
        return [header, *second, *self.grid(cells)[1:]]

    def listed(self, headings, order=None, extra=lambda row: []):
        profiles = itertools.product(*map(range, self.payoffs.shape[1:]))
        rows = [headings]
        for row, profile in enumerate(profiles):
            played = [own[action] for own, action in zip(self.names, profile, strict=True)]
            rows.append([*played, *self.spelt(self.payoffs[:, *profile]), *extra(row)])
        return [[row[place] for place in order or range(len(row))] for row in rows]

    def frames(self):
        index, columns = pd.Index(self.rows, name="Ann"), pd.Index(self.columns, name="Bo")
        tables = (pd.DataFrame(table, index, columns) for table in self.payoffs)
        return dict(zip(["Ann", "Bo"], tables, strict=True))

    def check(self, game):
        names = [list(tree.action_names) for tree in game.treeplexes]
        assert [sorted(own) for own in names] == [sorted(own) for own in self.names]
        order = [list(map(own.index, ours)) for own, ours in zip(names, self.names, strict=True)]
        np.testing.assert_array_equal(game.payoffs[:, *np.ix_(*order)], self.payoffs)


def beside(*blocks):
    return [[cell for row in rows for cell in [*row, ""]] for rows in zip(*blocks, strict=True)]


def titled(title, rows):
    return [[title, *[""] * (len(rows[0]) - 1)], *rows]


def merged(rows):
    pairs = itertools.pairwise(rows)
    return [rows[0], *(["", *row[1:]] if row[0] == last[0] else row for last, row in pairs)]


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def layers(game):
    return zip(game.names[2], np.moveaxis(game.payoffs, -1, 0), strict=True)


LIST = ["Ann", "Bo", "Ann's payoff", "Bo's payoff"]
FLAT = {
    "pairs": lambda g: g.tuples(g.payoffs),
    "bracketed": lambda g: g.tuples(g.payoffs, "Ann / Bo", "({})"),
    "starred": lambda g: g.tuples(g.payoffs, form="{}*"),
    "list": lambda g: g.listed(LIST),
    "shuffled": lambda g: g.listed(LIST, [3, 0, 2, 1]),
    "numbered": lambda g: g.listed(["a", "b", "u1", "u2"], [0, 1, 3, 2]),
    "extras": lambda g: g.listed(
        ["a", "b", "u", "v", "id", "runs", "notes"],
        [4, 0, 1, 5, 2, 3, 6],
        lambda row: [str(row + 7), "100", "checked"],
    ),
    "merged": lambda g: merged(g.listed(LIST)),
    "split twice": lambda g: g.split(lambda name: [name, name]),
}
SPREAD = {
    "split merged": lambda g: g.split(lambda name: [name, ""]),
    "split named": lambda g: g.split(lambda name: [name, ""], ["row", "column"]),
    "stacked": lambda g: [
        *titled("Ann's payoffs", g.grid(g.payoffs[0])),
        [],
        *titled("Bo's payoffs", g.grid(g.payoffs[1])),
    ],
    "untitled": lambda g: [*g.grid(g.payoffs[0]), [], *g.grid(g.payoffs[1])],
    "corners": lambda g: [*g.grid(g.payoffs[0], "Ann"), *g.grid(g.payoffs[1], "Bo")],
    "second first": lambda g: [
        *titled("Player 2", g.grid(g.payoffs[1])),
        *titled("Player 1", g.grid(g.payoffs[0])),
    ],
    "own rows": lambda g: [
        *titled("Ann", g.grid(g.payoffs[0], "Ann \\ Bo")),
        [],
        *titled("Bo", turned(g.grid(g.payoffs[1], "Bo \\ Ann"))),
    ],
    "side by side": lambda g: beside(
        titled("row player", g.grid(g.payoffs[0])), titled("column player", g.grid(g.payoffs[1]))
    ),
}
THREE = {
    "list": lambda g: g.listed(["A", "B", "C", "u A", "u B", "u C"], [0, 5, 1, 2, 4, 3]),
    "stacked": lambda g: [
        row for name, own in layers(g) for row in [*titled(f"Cy: {name}", g.tuples(own)), []]
    ],
    "captions": lambda g: [
        row for name, own in layers(g) for row in [*g.tuples(own), [f"Cy plays {name}"], []]
    ],
    "side by side": lambda g: beside(*(g.tuples(own, f"Cy={name}") for name, own in layers(g))),
}


def as_csv(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def as_workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def load(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return ss.load_game(path)


@pytest.mark.parametrize(
    ("players", "layout"),
    [pytest.param(2, layout, id=name) for name, layout in (FLAT | SPREAD).items()]
    + [pytest.param(3, layout, id=f"three, {name}") for name, layout in THREE.items()],
)
def test_each_layout_with_each_separator_mark_and_encoding(players, layout, tmp_path):
    encodings = itertools.cycle(["utf-8", "utf-8-sig", "utf-16", "cp1252", "utf-32"])
    dialects = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", ".")]
    for seed, (separator, mark) in itertools.product(range(6), dialects):
        game = Sample(seed, players, mark)
        game.check(load(tmp_path / "t.csv", as_csv(layout(game), separator), next(encodings)))
    game.check(ss.load_game(as_workbook(tmp_path / "t.xlsx", only=layout(game))))


@pytest.mark.parametrize(
    "style",
    ["plain", "simple", "github", "pipe", "grid", "fancy_grid", "psql", "orgtbl", "latex_booktabs"],
)
def test_tables_from_documents(style, tmp_path):
    for layout, seed in itertools.product(FLAT.values(), range(3)):
        game = Sample(seed)
        header, *body = layout(game)
        text = tabulate(body, header, style, disable_numparse=True)
        game.check(load(tmp_path / "t.txt", f"The game\n\n{text}\n\nSource: the lecture.\n"))


SHAPES = {
    "list": lambda tables: pd.concat({k: v.stack() for k, v in tables.items()}, axis=1),
    "players across": lambda tables: pd.concat(tables, axis=1),
    "pairs across": lambda tables: pd.concat(tables, axis=1).swaplevel(axis=1).sort_index(axis=1),
    "players down": lambda tables: pd.concat(tables, names=["player"]),
    "melted": lambda tables: (
        pd.concat(tables, names=["player"]).stack().rename("payoff").reset_index()
    ),
    "numbered list": lambda tables: SHAPES["list"](tables).add_suffix(" payoff").reset_index(),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(3))
def test_what_pandas_writes(shape, seed, tmp_path):
    game = Sample(seed)
    frame = SHAPES[shape](game.frames())
    game.check(ss.load_game(frame))
    game.check(load(tmp_path / "t.csv", frame.to_csv()))
    if shape != "players across":  # Its first heading over several columns is shifted in text.
        game.check(load(tmp_path / "t.txt", frame.to_string()))
    game.check(load(tmp_path / "t.tex", frame.to_latex()))
    for ending in "xlsx", "ods":
        frame.to_excel(tmp_path / f"t.{ending}")
        game.check(ss.load_game(tmp_path / f"t.{ending}"))


def test_a_sheet_for_each_player_or_for_each_action_of_a_third(tmp_path):
    for seed in range(3):
        game = Sample(seed)
        row, column = map(game.grid, game.payoffs)
        path = as_workbook(tmp_path / "t.xlsm", about=[["Notes"]], column=column, row=row)
        game.check(ss.load_game(path))
        game = Sample(seed, 3)
        sheets = {name: game.tuples(own) for name, own in layers(game)}
        game.check(ss.load_game(as_workbook(tmp_path / "t.xlsx", **sheets)))


@pytest.mark.parametrize("structure", ["zero_sum", "symmetric", "common"])
@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (",", ","), (";", ","), ("\t", ".")])
def test_one_number_in_each_cell(structure, separator, mark, tmp_path):
    names = ["rock", "paper", "scissors"]
    table = np.array([[0.5, 0.25, 0.75], [0.75, 0.5, 0.1], [0.2, 0.9, 0.5]])
    other = {"zero_sum": -table, "symmetric": table.T, "common": table}[structure]
    cells = [[str(value).replace(".", mark) for value in row] for row in table]
    named = [[name, *row] for name, row in zip(names, cells, strict=True)]
    long = [[a, b, cells[i][j]] for i, a in enumerate(names) for j, b in enumerate(names)]
    for rows in (
        [["", *names], *named],
        [["Win rates"], [], ["agent", *names], *named],
        [names, *named],
        [names, *cells],
        [["agent", "opponent", "win_rate"], *long],
        named,
        cells,
    ):
        (path := tmp_path / "t.csv").write_text(as_csv(rows, separator))
        with pytest.raises(ss.InputError, match=f"--structure={structure}"):
            ss.load_game(path)
        assert ss.read_table(path, structure=structure).payoffs.tolist() == [
            table.tolist(),
            other.tolist(),
        ]
