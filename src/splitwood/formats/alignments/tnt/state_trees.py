"""The diagram of ``cstree``: states that are joined by lines of ``-``, ``|``, ``/`` and ``\\``."""

from __future__ import annotations

from splitwood.formats.alignments.rows import error_at

_DIRECTIONS = {"-": (0, 1), "|": (1, 0), "\\": (1, 1), "/": (1, -1)}


def branches_in(diagram: str, file: str, line: int) -> list[tuple[str, str]]:
    """The pairs of states that a line joins."""
    grid = {
        (row, column): mark
        for row, text in enumerate(diagram.upper().expandtabs().split("\n"))
        for column, mark in enumerate(text)
        if not mark.isspace()
    }
    width = max((column for _, column in grid), default=0)
    states = [mark for mark in grid.values() if mark not in _DIRECTIONS]
    if len(set(states)) < len(states) or not all(state.isalnum() for state in states):
        cause = "a state tree (cstree) has each state once, and the lines - | / and \\ between them"
        raise error_at(file, line, cause)

    def end(row: int, column: int, sign: int) -> str:
        """The state that a line leads to. Along a row, it may pass over blanks."""
        mark = grid[row, column]
        down, right = _DIRECTIONS[mark]
        passable = (mark, None) if mark == "-" else (mark,)
        while grid.get((row, column)) in passable and 0 <= column <= width:
            row, column = row + sign * down, column + sign * right
        return grid.get((row, column), "")

    branches: dict[tuple[str, str], None] = {}
    for (row, column), mark in grid.items():
        if mark in _DIRECTIONS:
            one, other = end(row, column, -1), end(row, column, 1)
            if one not in states or other not in states:
                cause = f"in the state tree (cstree), a {mark} does not join two states"
                raise error_at(file, line + row, cause)
            branches[one, other] = None
    if set(states) != {state for branch in branches for state in branch}:
        raise error_at(file, line, "the state tree (cstree) has a state that no line reaches")
    return list(branches)
