"""Five-taxon trees that many tests use, and the folder of small files that were once misread."""

from pathlib import Path

INPUTS = Path(__file__).parents[1] / "inputs"

P = "((A,B),C,(D,E));"
Q = "((A,C),B,(D,E));"
R = "((A,D),C,(B,E));"
S = "((A,B),C,D,E);"
