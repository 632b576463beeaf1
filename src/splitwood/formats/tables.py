"""Tables and JSON, in which names stay text."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from splitwood.runtime.output import Target, format_suffix, open_output

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_ONCE = 10_000


def text_cell(text: str, separator: str) -> str:
    """A name as a field that no spreadsheet takes for a formula, and no reader splits."""
    if text.lstrip(" ").startswith(_FORMULA_STARTS):
        text = "'" + text
    if any(special in text for special in (separator, '"', "\n", "\r")):
        return '"' + text.replace('"', '""') + '"'
    return text


def _cell(value: Any, separator: str) -> str:
    if isinstance(value, str):
        return text_cell(value, separator)
    if isinstance(value, float | np.floating):
        return "NA" if math.isnan(value) else f"{value + 0.0:.12g}"
    return "NA" if value is None else str(value)


def write_table(columns: Mapping[str, Iterable[Any]], target: Target) -> None:
    """Write columns under their names: as CSV to a ``.csv``, else as TSV. Unknowns are ``NA``."""
    separator = "," if format_suffix(target) == ".csv" else "\t"
    values = [c.tolist() if isinstance(c, np.ndarray) else c for c in columns.values()]
    rows = [tuple(columns), *zip(*values, strict=True)]
    with open_output(target) as stream:
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            block = rows[start : start + _ROWS_AT_ONCE]
            lines = [separator.join([_cell(value, separator) for value in row]) for row in block]
            stream.write(("\n".join(lines) + "\n").encode(errors="backslashreplace"))


def json_text(record: Mapping[str, Any]) -> str:
    """One strict JSON object, from Python's and NumPy's values. NaN becomes null."""
    return json.dumps(_plain(record), indent=2, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
