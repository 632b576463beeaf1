"""The NEXUS block of splits."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import splitwood as sw

TREES = "[&W 3] (('A a',B),C,(D,E-1));\n[&W 1] (('A a',C),B,(D,E-1));\n"
BLOCK = """\
#NEXUS
begin taxa; dimensions ntax=5; taxlabels 'A a' B C D 'E-1' ; end;
begin splits; dimensions ntax=5 nsplits=8;
format labels=no weights=yes confidences=no intervals=no;
matrix
[1] 1 4 5, [2] 0.75 1 2, [3] 0.25 1 3,
[4] 1 1, [5] 1 2, [6] 1 3, [7] 1 4, [8] 1 5,
; end;
"""


def test_the_command_and_the_method_write_the_block(cli, write):
    trees = write("trees.nwk", TREES)
    assert cli("splits", trees, "-o", "network.nex").status == 0
    assert Path("network.nex").read_text().split() == BLOCK.split()
    assert sw.split_frequencies(trees).to_nexus() == Path("network.nex").read_text()


def test_clades_are_refused(cli, write):
    trees = write("trees.nwk", "((A,B),(C,D));")
    assert "leave out --rooted" in cli("splits", trees, "--rooted", "-o", "network.nex").err
    with pytest.raises(sw.OptionError, match="clades"):
        sw.split_frequencies(trees, rooted=True).to_nexus()


def test_ncl_reads_the_file(write):
    """It checks the taxa and the tokens, and passes over the block of splits."""
    if shutil.which("NEXUSvalidator") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this needs Debian's ncl-tools")
    path = write("network.nex", sw.split_frequencies(write("trees.nwk", TREES)).to_nexus())
    assert subprocess.run(["NEXUSvalidator", path], capture_output=True).returncode == 0
