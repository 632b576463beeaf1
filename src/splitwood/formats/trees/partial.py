"""Recognise a file in which one of our searches could keep only some of the best trees."""

from __future__ import annotations

from pathlib import Path

from splitwood.model.streams import Trees, paths_of
from splitwood.runtime.errors import warn

# For each file of a search, the keys of its record that say that there may be more trees.
_KEYS = {".best.nwk": ("more_trees", "more_collapsed"), ".collapsed.nwk": ("more_collapsed",)}


def warn_of_partial(trees: Trees) -> None:
    """For an analysis that looks for what all the trees, or most of them, have in common."""
    for path in paths_of(trees).values():
        if path is not None and (prefix := _prefix_if_partial(path)):
            warn(
                f"{path.name} may hold only some of the best trees, so what they share may not be "
                f"true of all. {prefix}.consensus.nwk comes from all that the search met, and a "
                "larger --keep keeps more of them"
            )


def _prefix_if_partial(path: Path) -> str | None:
    for ending, keys in _KEYS.items():
        if path.name.endswith(ending):
            prefix = str(path).removesuffix(ending)
            record = _record_at(prefix)
            return prefix if any(record.get(key) is True for key in keys) else None
    return None


def _record_at(prefix: str) -> dict[str, object]:
    """Empty if there is none. The trees can be read without it."""
    import json  # few inputs need it, and every command's start counts

    path = Path(f"{prefix}.json")
    try:
        record = json.loads(path.read_bytes()) if path.is_file() else {}
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
