"""Outputs leave nothing behind, exclude each other, and can be interrupted."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import splitwood as sw
from splitwood.runtime import locks, output
from splitwood.runtime.locks import claimed

FULL = Path("/dev/full")
WRITER = """
import time
from splitwood.runtime.locks import claimed
from splitwood.runtime.output import open_output

with claimed("prefix", ""), open_output("big.tsv") as stream:
    stream.write(b"begun")
    stream.flush()
    print(flush=True)
    time.sleep(60)
"""


@pytest.fixture
def writer(tmp_path):
    command = [sys.executable, "-c", WRITER]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        yield process
        process.kill()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_what_a_killed_process_held_is_freed_but_not_before(writer, tmp_path):
    held = names(tmp_path)
    with pytest.raises(sw.ResourceError, match="busy"), claimed(tmp_path / "prefix", "busy"):
        pass
    output.write_text(tmp_path / "big.tsv", "ours")
    assert len(held) == 3
    assert names(tmp_path) == [*held, "big.tsv"]
    writer.kill()
    writer.wait()
    with claimed(tmp_path / "prefix", "busy") as really:
        output.write_text(tmp_path / "big.tsv", "again")
    assert really
    assert names(tmp_path) == ["big.tsv"]


def test_without_locks_the_work_goes_on(tmp_path, monkeypatch):
    def refuse(handle):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locks, "_lock", refuse)
    with claimed(tmp_path / "prefix", "busy") as really:
        output.write_text(tmp_path / "big.tsv", "ours")
    assert not really
    assert names(tmp_path) == ["big.tsv"]


def test_drafts_of_other_outputs_go_after_a_day(write, tmp_path):
    old = [write(name, "x") for name in (".splitwood-0123abcd.old.tsv", ".20240101.notes")]
    write(".splitwood-0123abcd.new.tsv", "x")
    for path in old:
        os.utime(path, (time.time() - 90_000,) * 2)
    output.write_text(tmp_path / "out", "x")
    assert names(tmp_path) == [".20240101.notes", ".splitwood-0123abcd.new.tsv", "out"]


def test_the_longest_name(tmp_path):
    output.write_text(tmp_path / ("é" * 127), "x")
    assert names(tmp_path) == ["é" * 127]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems flush in other ways")
def test_a_durable_file_is_synced_before_it_is_named(tmp_path, monkeypatch):
    path, events = tmp_path / "record", []
    monkeypatch.setattr(os, "fsync", lambda file: events.append((os.fstat(file), path.exists())))
    with output.atomic_path(path, durable=True) as draft:
        draft.write_text("x")
    synced = [(status.st_ino, named) for status, named in events]
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


@pytest.mark.skipif(os.name != "posix", reason="needs fcntl")
def test_macos_is_asked_to_flush_the_drive(write, monkeypatch):
    path, commands = write("record", "x"), []
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr("fcntl.F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr("fcntl.fcntl", lambda handle, command: commands.append(command))
    output.sync(path)
    assert commands == [51]


@pytest.mark.skipif(os.name != "posix", reason="needs a timer's signal")
def test_a_compressor_gets_pieces_so_that_ctrl_c_is_heard(tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt), output.open_output(tmp_path / "d.xz") as stream:
            (draft,) = tmp_path.glob("*.xz")
            kept = draft.open("rb")
            noise = os.urandom(30_000_000)
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            stream.write(noise)
    finally:
        signal.signal(signal.SIGVTALRM, previous)
    with kept:
        assert len(kept.read()) < 10_000_000
    assert names(tmp_path) == []


@pytest.mark.skipif(not FULL.exists(), reason="needs a full device")
def test_a_full_temporary_folder_is_named(tmp_path, monkeypatch):
    with output.temporary_file("trees") as file:
        file.write(b"kept")
        file.seek(0)
        assert file.read() == b"kept"
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: FULL.open("r+b"))
    with (
        pytest.raises(sw.ResourceError, match=r"trees in the temporary folder .*TMPDIR.*is full"),
        output.open_output(tmp_path / "out"),
        output.temporary_file("trees") as file,
    ):
        file.write(b"lost")
