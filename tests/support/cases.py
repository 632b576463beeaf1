"""Five-taxon trees that many tests use."""

P = "((A,B),C,(D,E));"
Q = "((A,C),B,(D,E));"
R = "((A,D),C,(B,E));"
S = "((A,B),C,D,E);"
