"""Tables in the habits of public leaderboards and match logs."""

FILES = {
    "aligned_labels.txt": (
        "                    x   y   z\n"
        "                    1   2   3\n"
        "-----------------------------\n"
        'a "Try 1,2,3"      30  20  10\n'
        'b "Try 1,3"        30  10  20\n'
        'c "Try 2"          20  30  20\n'
        'd "Try 3,1"        20  10  30\n'
    ),
    "crosstable.csv": (
        "Rank,Name,Rating,1,2,3,4,Games,Score\n"
        '1,"heron, v2",2105,x,1.0,0.5,1.0,3,2.5\n'
        '2,"otter, v1",2010,0.0,x,1.0,0.5,3,1.5\n'
        '3,"vole, v3",1985,0.5,0.0,x,0.5,3,1.0\n'
        '4,"shrew, v1",1890,0.0,0.5,0.5,x,3,1.0\n'
    ),
    "error_columns.json": (
        '[{"model":"heron","accuracy":82,"standard_error":1.0,"n_wrong":18},\n'
        ' {"model":"otter","accuracy":64,"standard_error":2.0,"n_wrong":36},\n'
        ' {"model":"vole","accuracy":50,"standard_error":5.0,"n_wrong":50}]\n'
    ),
    "first_agent_missing.csv": (
        "model,reading,sums\nheron,n/a,n/a\notter,50,70\nvole,45,35\nshrew,60,20\n"
    ),
    "games.pgn": (
        '[Event "Club night"]\n'
        '[White "heron, v2"]\n'
        '[Black "otter, v1"]\n'
        '[Result "1-0"]\n'
        "\n"
        "1. e4 e5 2. Qh5 Nc6 3. Bc4 Nf6 4. Qxf7# 1-0\n"
        "\n"
        '[Event "Club night"]\n'
        '[White "otter, v1"]\n'
        '[Black "vole, v3"]\n'
        '[Result "1/2-1/2"]\n'
        "\n"
        "1. d4 d5 2. c4 e6 1/2-1/2\n"
        "\n"
        '[Event "Club night"]\n'
        '[White "vole, v3"]\n'
        '[Black "heron, v2"]\n'
        '[Result "0-1"]\n'
        "\n"
        "1. f3 e5 2. g4 Qh4# 0-1\n"
    ),
    "goals.csv": (
        "Date,HomeTeam,AwayTeam,FTHG,FTAG,FTR,HTHG,HTAG,HTR\n"
        "2024-03-01,Marl,Fen,1,0,H,0,0,D\n"
        "2024-03-08,Fen,Marl,2,3,A,1,1,D\n"
        "2024-03-15,Marl,Tor,1,0,H,1,0,H\n"
        "2024-03-22,Tor,Marl,3,4,A,2,1,H\n"
        "2024-03-29,Fen,Tor,1,1,D,0,1,A\n"
        "2024-04-05,Tor,Fen,2,2,D,0,0,D\n"
    ),
    "group_row.md": (
        "| Model | Setup | reading | sums | coding |\n"
        "|:--|:--|--:|--:|--:|\n"
        "| **Large** | | | | |\n"
        "| heron | chat | 80.0 | 40.0 | 60.0 |\n"
        "| otter | chat | 50.0 | 70.0 | 55.0 |\n"
        "| vole | plain | 45.0 | 35.0 | 30.0 |\n"
        "| shrew | plain | 40.0 | 38.0 | 20.0 |\n"
        "| stoat | plain | 41.0 | 32.0 | 25.0 |\n"
    ),
    "missing_elsewhere.csv": (
        "date,home,away,winner,crowd\n"
        "2024-03-15,Marl,Fen,Marl,N/A\n"
        "2024-03-16,Fen,Tor,draw,950\n"
        "2024-03-22,Tor,Marl,Marl,2100\n"
    ),
    "no_header.txt": (
        "('heron', 'heron', 0.0)\n"
        "('heron', 'otter', 12.5)\n"
        "('heron', 'vole', 30.0)\n"
        "('otter', 'heron', -12.5)\n"
        "('otter', 'otter', 0.0)\n"
        "('otter', 'vole', 8.0)\n"
        "('vole', 'heron', -30.0)\n"
        "('vole', 'otter', -8.0)\n"
        "('vole', 'vole', 0.0)\n"
    ),
    "prose_below.md": (
        "| model | reading | sums |\n"
        "|---|---|---|\n"
        "| heron | 80 | 40 |\n"
        "| otter | 50 | 70 |\n"
        "| vole | 45 | 35 |\n"
        "\n"
        "To repeat these runs use\n"
        "\n"
        "```sh\n"
        "make bench\n"
        "```\n"
    ),
    "season.json": (
        '{"name": "Fen league", "matches": [\n'
        ' {"team1": "Marl", "team2": "Fen", "score": {"ht": [0, 0], "ft": [1, 0]}},\n'
        ' {"team1": "Fen", "team2": "Tor", "score": {"ht": [0, 1], "ft": [1, 1]}},\n'
        ' {"team1": "Tor", "team2": "Marl", "score": {"ht": [1, 0], "ft": [1, 2]}}]}\n'
    ),
    "spaced_thousands.csv": (
        "date;home;away;winner;crowd\n"
        "2024-03-15;Marl Town;Fen Rovers;Marl Town;1\xa0200\n"
        "2024-03-16;Fen Rovers;Tor United;draw;950\n"
        "2024-03-22;Tor United;Marl Town;Marl Town;2\xa0100\n"
    ),
    "tasks_in_rows.md": (
        "| Language | heron-7b | otter-3b |\n"
        "|---|---|---|\n"
        "| Welsh | 0.81 | 0.62 |\n"
        "| Tamil | 0.74 | 0.55 |\n"
        "| Czech | 0.88 | 0.70 |\n"
    ),
    "units_row.csv": (
        "model,reading,sums,coding\n"
        "-,%,%,%\n"
        "heron,80,40,60\n"
        "otter,50,70,55\n"
        "vole,45,35,30\n"
        "shrew,40,38,20\n"
    ),
}
