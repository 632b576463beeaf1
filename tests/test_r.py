"""The manual's page on R runs, and its objects agree with those that ape and phangorn make.

A block marked ``r`` is run. One marked ``R`` cannot be.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CHECKS = """
stopifnot(inherits(distances, "dist"), inherits(sample, "multiPhylo"), length(sample) > 20)
stopifnot(identical(labels(distances), labels), length(labels) == length(sample))
stopifnot(max(distances) > 0, as.vector(distances) == as.vector(phangorn::RF.dist(sample)))

stopifnot(inherits(majority, "phylo"))
stopifnot(phangorn::RF.dist(majority, ape::consensus(sample, p = 0.5001)) == 0)
theirs <- ape::consensus(others[-(1:100)], p = 1)
stopifnot(phangorn::RF.dist(ape::read.tree(text = strict$to_newick()), theirs) == 0)

stopifnot(is.data.frame(splits), is.character(splits$split), is.numeric(splits$frequency))
supports <- as.numeric(majority$node.label[-1])
frequent <- splits$frequency[splits$frequency > 0.5]
stopifnot(isTRUE(all.equal(sort(supports), sort(frequent), tolerance = 1e-3)))

refusal <- tryCatch(sw$read_trees("examples/run1.t", thin = 10), error = conditionMessage)
stopifnot(grepl("--thin must be a whole number", refusal))
"""


def r_has_the_packages():
    probe = ["Rscript", "-e", 'find.package(c("reticulate", "phangorn"))']
    return shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0


def test_the_page(tmp_path):
    if not r_has_the_packages():
        pytest.skip("needs R, with reticulate and phangorn")
    page = (ROOT / "docs" / "r.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```r\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    script = tmp_path / "page.R"
    script.write_text("\n".join([*blocks, CHECKS]), encoding="utf-8")
    settings = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(["Rscript", script], cwd=ROOT, env=settings, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
