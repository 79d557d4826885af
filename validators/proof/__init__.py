"""Proofs that entries are strict local minima, and that they differ.

The steps of docs/proof.md, and the names of their symbols:

1     arithmetic  u `UNIT` or `PRECISE_UNIT`
2–4   pairs       κ `error`, Λ `stiffness`, L `cubic`, Φ `cubic_along`, g `gradient`
5, 6  hessian     ε and ν `skew`, ζ `offset`, ω `tilt`, err `error`, Δ `residual`, μ_n `floors`,
                  μ `smallest`, Γ `anharmonicity`
7–9   prover      η `step`, δ `distance`, R `isolation`, ρ `radius`
10    distinct
11    bipyramid, exact    q `quartic`, w(u) `floor`
"""

from catalog.validators.proof.distinct import undistinguished
from catalog.validators.proof.prover import Proof, Refusal, prove

__all__ = ["Proof", "Refusal", "prove", "undistinguished"]
