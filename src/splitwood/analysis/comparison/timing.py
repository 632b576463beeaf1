"""Find the times of a search's trees in the log that it wrote beside them."""

from __future__ import annotations

import csv
import re
from pathlib import Path

import numpy as np

from splitwood.runtime.arrays import Floats, Int64s
from splitwood.runtime.errors import warn

_RUN_FILE = re.compile(r"(?P<prefix>.+)\.run(?P<run>\d+)\.trees")


def logged_seconds(path: Path, positions: Int64s, scores: Floats) -> Floats | None:
    """The seconds in ``PREFIX.log.tsv`` for these positions of ``PREFIX.runN.trees``."""
    name = _RUN_FILE.fullmatch(path.name)
    if name is None or not (log := path.with_name(f"{name['prefix']}.log.tsv")).is_file():
        return None
    try:
        with log.open(newline="", encoding="utf-8") as stream:
            rows = [r for r in csv.DictReader(stream, delimiter="\t") if r["run"] == name["run"]]
        logged = np.array([(float(row["seconds"]), float(row["score"])) for row in rows])
        seconds, logged_scores = logged[positions - 1].T
        if np.allclose(logged_scores, scores, rtol=1e-9):
            return seconds
    except (OSError, ValueError, TypeError, LookupError, csv.Error):
        pass
    warn(f"{log} is not the log of {path.name}, so the times of that run are left out")
    return None
