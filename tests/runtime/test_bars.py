"""``progress=True`` shows a bar."""

import re
import sys

import pytest
from jupyter_client.manager import start_new_kernel

from splitwood.runtime import bars
from splitwood.runtime.progress import report

CELL = """
import splitwood as sw
sw.read_trees(__import__("io").StringIO("(A,B,C);" * 7), progress={})
print("done")
"""


def test_in_a_notebook(tmp_path, monkeypatch):
    for variable in ("JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    manager, client = start_new_kernel(kernel_name="python3", startup_timeout=120)

    def outputs(code):
        messages = []
        client.execute_interactive(code, output_hook=messages.append, timeout=300)
        return [m for m in messages if m["msg_type"] not in ("status", "execute_input")]

    try:
        assert {m["msg_type"] for m in outputs(CELL.format(False))} == {"stream"}
        for _ in range(2):  # each cell gets a bar of its own
            kinds = [m["msg_type"] for m in outputs(CELL.format(True) * 2)]
            assert kinds.count("display_data") == 1
            assert "update_display_data" in kinds
        shown = outputs(CELL.format(True))[0]["content"]["data"]["text/html"]
        assert shown == 'Reading trees <progress value="1.000"></progress> 100% 7 trees'
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.delitem(sys.modules, "IPython", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    monkeypatch.setenv("COLUMNS", "70")
    monkeypatch.setattr(bars, "shared", bars.Bar())


def test_in_a_terminal(terminal, capsys):
    report(False, "Counting", 1, 2)
    report(True, "Counting", 1, 2, "[half]")
    report(True, "Counting", 2, 2)
    printed = capsys.readouterr()
    drawn, cleared, rest = printed.err.split("\r")
    assert re.fullmatch(r"Counting [━-]{15} {15}  50% 0:00:00 \[half\]", drawn)
    assert cleared == " " * len(drawn)
    assert rest == ""
    assert printed.out == ""


def test_a_long_line_does_not_wrap(terminal, capsys):
    report(True, "Reading", 5, None, "trees " * 30)
    assert 60 < len(capsys.readouterr().err.removesuffix("\r")) < 70
