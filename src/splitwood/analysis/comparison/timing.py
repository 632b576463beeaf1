"""Find the times of a search's trees in the log that it wrote beside them."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path

import numpy as np

from splitwood.formats.sources import Source
from splitwood.runtime.arrays import Floats, Int64s
from splitwood.runtime.errors import InputError, warn

_COLUMNS = ("run", "iteration", "seconds", "score")
_NUMBER = re.compile(r"\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_RUN_FILE = re.compile(r"(?P<prefix>.+)\.run(?P<run>\d+)\.trees")


def logged_seconds(path: Path, positions: Int64s, scores: Floats) -> Floats | None:
    """The seconds in ``PREFIX.log.tsv`` for these positions of ``PREFIX.runN.trees``."""
    name = _RUN_FILE.fullmatch(path.name)
    if name is None or not (log := path.with_name(f"{name['prefix']}.log.tsv")).is_file():
        return None
    try:
        logged = _read_log(log, int(name["run"]))
    except (InputError, ValueError, csv.Error) as error:
        fault = f"cannot be read ({error})"
    else:
        rows = [logged.get(position, (np.nan, np.nan)) for position in positions.tolist()]
        seconds, logged_scores = np.array(rows).T
        if np.allclose(logged_scores, scores, rtol=1e-9):
            return seconds
        fault = f"is not the log of {path.name}"
    warn(f"{log} {fault}, so the times of {path.name} are left out")
    return None


def _read_log(log: Path, run: int) -> dict[float, tuple[float, float]]:
    """The seconds and the score of each iteration of a run, in whatever order the rows are."""
    table = csv.reader(io.StringIO(Source(log).text()), delimiter="\t")
    rows = (cells for row in table if any(cells := [cell.strip().lower() for cell in row]))
    header, logged = next(rows, []), {}
    if not set(_COLUMNS) <= set(header):
        raise ValueError(f"it needs the columns {', '.join(_COLUMNS)}, separated by tabs")
    for row in rows:
        named = dict(zip(header, row, strict=False))
        fields = [named.get(column, "") for column in _COLUMNS]
        if not all(map(_NUMBER.fullmatch, fields)):
            raise ValueError(f"line {table.line_num} lacks a plain number")
        its_run, iteration, seconds, score = map(float, fields)
        if its_run == run:
            logged[iteration] = seconds, score
    return logged
