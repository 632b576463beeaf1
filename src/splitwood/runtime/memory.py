"""Amounts of memory: how users write them, and how much this process can still have."""

from __future__ import annotations

import contextlib
import re
from pathlib import Path

from splitwood.runtime.errors import OptionError

_SIZE = re.compile(r"(?i)(\d+(?:\.\d*)?)\s*([kmgt]?)(?:i?b)?")
_GROUPS = Path("/sys/fs/cgroup")


def parse_size(size: int | str) -> int:
    """Bytes, from a number of them or a text such as ``128M`` or ``1.5G`` (powers of 1,024)."""
    found = _SIZE.fullmatch(str(size).strip())
    amount = float(found[1]) * 1024 ** " kmgt".index(found[2].lower() or " ") if found else 0
    if amount < 1:
        raise OptionError(f"--memory must be a size such as 500M or 2G, not {size!r}")
    return int(amount)


def available_memory() -> int:
    """The bytes that can be had without swapping, within any limit of a container or batch job."""
    import psutil

    available = psutil.virtual_memory().available
    with contextlib.suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            group = Path(line.rpartition(":")[2].lstrip("/"))
            for level in (group, *group.parents):
                older = _GROUPS / "memory" / level / "memory.limit_in_bytes"
                for file in filter(Path.exists, (_GROUPS / level / "memory.max", older)):
                    if (limit := file.read_text().strip()).isdigit():
                        available = min(available, int(limit) - psutil.Process().memory_info().rss)
    return available
