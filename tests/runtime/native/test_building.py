"""A build fails if a kernel does not compile, and names each one that does not."""

import pytest

from splitwood.runtime.native import building, linking, listing
from splitwood.runtime.native.platforms import PLATFORMS


def test_every_failure_is_named(tmp_path, monkeypatch, capsys):
    lines = ["model.nodes._count_tips(int)", "model.nodes.absent(int)"]
    monkeypatch.setattr(listing, "read", lambda: lines)
    assert building.main(tmp_path, "linux-x86_64") == 1
    complaints = capsys.readouterr().err
    assert "model.nodes._count_tips does not compile" in complaints
    assert "model.nodes.absent does not compile" in complaints
    assert list(tmp_path.iterdir()) == []


def test_a_missing_linker_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(linking, "_zig", lambda: ["absent-zig"])
    target = PLATFORMS["macos-arm64"].levels["baseline"]
    with pytest.raises(linking.LinkError, match="cannot run the linker absent-zig"):
        linking.link([], [], "darwin", target, tmp_path / "baseline.dylib")
