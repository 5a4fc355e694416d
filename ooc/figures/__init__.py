"""The figures. matplotlib is an extra, so `plotting` imports the modules that draw only when it must."""

KINDS = {
    "probability": "R(p) of saved polynomials",
    "collapse": "the data collapse of A(k) of saved polynomials",
    "convergence": "the estimators, and their distance from p_c",
    "exponents": "the sequences Delta_k(n) and their fits",
    "extrapolation": "p_c against n0, with error bars",
    "atlas": "p_c against the mean number of neighbours, from `ooc atlas`",
    "curve": "critical curves, from `ooc critical --let NAME=FROM:TO:STEP`",
    "signatures": "state counts against the width",
    "lattice": "a lattice with its cell, from a name or a lattice file",
}
