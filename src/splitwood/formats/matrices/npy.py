"""NumPy's ``.npy``, written row after row so that its length says how far it has got."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from splitwood.runtime.output import write_text


def header(shape: tuple[int, ...], dtype: np.dtype[Any]) -> bytes:
    stream = io.BytesIO()
    description = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, description)
    return stream.getvalue()


def label_files(output: Path) -> list[Path]:
    """Where the labels of the rows, and of the columns, go."""
    return [output.with_name(f"{output.name}.{part}.txt") for part in ("labels", "columns")]


def write_labels(output: Path, rows: Sequence[str], columns: Sequence[str]) -> None:
    """A label a line. The columns get a file only where they are not the rows."""
    row_file, column_file = label_files(output)
    write_text(row_file, "".join(label + "\n" for label in rows))
    if list(columns) == list(rows):
        column_file.unlink(missing_ok=True)
    else:
        write_text(column_file, "".join(label + "\n" for label in columns))
