"""The platforms that libraries are built for, and the CPUs of each."""

from __future__ import annotations

from typing import NamedTuple

from splitwood.runtime.native.backend import Target


class Platform(NamedTuple):
    system: str
    """As ``sys.platform`` names it."""
    levels: dict[str, Target]
    """What each library is built for, by its name in ``library.LEVELS``."""
    optimised_for: Target
    """Platforms that agree in this share the work of LLVM's optimiser."""


def _x86(system: str, triple: str) -> Platform:
    """Vectors are explicit, so one run of the optimiser serves every level and every system."""
    levels = {
        "baseline": Target(triple, "x86-64"),
        "avx2": Target(triple, "x86-64-v3"),
        "avx512": Target(triple, "x86-64-v4", "+avx512vpopcntdq"),
    }
    return Platform(system, levels, Target("x86_64-unknown-linux-gnu", "x86-64-v3"))


def _arm(system: str, target: Target) -> Platform:
    return Platform(system, {"baseline": target}, target)


PLATFORMS = {
    "linux-x86_64": _x86("linux", "x86_64-unknown-linux-gnu"),
    "linux-aarch64": _arm("linux", Target("aarch64-unknown-linux-gnu", "generic")),
    "windows-x86_64": _x86("win32", "x86_64-pc-windows-msvc"),
    "macos-x86_64": _x86("darwin", "x86_64-apple-macosx11.0.0"),
    "macos-arm64": _arm("darwin", Target("arm64-apple-macosx11.0.0", "apple-m1")),
}
