"""A standard stream that is closed, full or unread gives a clear error, or does no harm."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

TREES = "((A,B),C,D);\n((A,C),B,D);\n"
COMMAND = [sys.executable, "-m", "splitwood"]
PRINTING = [["--help"], ["--version"], ["convert", "t.nwk"], ["info", "t.nwk", "--json"]]

needs_sh = pytest.mark.skipif(os.name != "posix", reason="needs a Unix shell")
needs_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")


@pytest.fixture(autouse=True)
def trees(write, tmp_path, monkeypatch):
    write("t.nwk", TREES)
    monkeypatch.chdir(tmp_path)


def redirected(arguments, redirection):
    shell = ["sh", "-c", f'exec "$@" {redirection}', "sh"]
    return subprocess.run([*shell, *COMMAND, *arguments], capture_output=True, text=True)


def last_line(text):
    assert "Traceback" not in text
    return text.splitlines()[-1]


@needs_sh
@pytest.mark.parametrize("arguments", PRINTING, ids=" ".join)
@pytest.mark.parametrize(
    ("redirection", "cause"),
    [(">&-", "it is closed"), pytest.param(">/dev/full", "the disk is full", marks=needs_full)],
)
def test_results_that_cannot_be_printed(arguments, redirection, cause):
    done = redirected(arguments, redirection)
    assert done.returncode == 1
    assert last_line(done.stderr) == f"Error: cannot write standard output: {cause}"


@needs_sh
def test_closed_input():
    done = redirected(["convert", "-"], "<&-")
    assert done.returncode == 1
    assert last_line(done.stderr) == "Error: cannot read standard input (-): it is closed"


@needs_sh
@pytest.mark.parametrize(
    "redirection", ["<&- >&- 2>&-", pytest.param("2>/dev/full", marks=needs_full)]
)
def test_a_job_needs_no_stream_that_it_does_not_use(redirection):
    assert redirected(["convert", "t.nwk", "-o", "out.nwk"], redirection).returncode == 0
    assert Path("out.nwk").read_text() == TREES
    assert redirected(["convert", "absent.nwk"], redirection).returncode == 1


@needs_sh
def test_messages_never_stray_into_the_results():
    assert redirected(["convert", "t.nwk"], "2>&-").stdout == TREES


@pytest.fixture
def unread_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize("arguments", PRINTING, ids=" ".join)
def test_a_reader_that_has_left_is_no_error(arguments, unread_pipe):
    done = subprocess.run([*COMMAND, *arguments], stdout=unread_pipe, stderr=subprocess.PIPE)
    assert done.returncode == 0
    assert b"Error" not in done.stderr


def test_the_status_is_true_when_nobody_reads_the_messages(unread_pipe):
    done = subprocess.run([*COMMAND, "convert", "absent.nwk"], stderr=unread_pipe)
    assert done.returncode == 1


def test_help_in_a_code_page_that_lacks_its_dashes(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp932")
    assert b"Robinson?Foulds" in subprocess.check_output([*COMMAND, "distance", "--help"])
