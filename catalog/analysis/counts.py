"""How the number of minima grows with N."""

import warnings
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from catalog.errors import CatalogWarning, NotFoundError
from catalog.potentials import PotentialNames
from catalog.storage.schema import ALL_MINIMA, NOT_SEARCHED
from catalog.storage.store import Store, where_clause
from catalog.support.arguments import Sizes
from catalog.support.arrays import Floats

# The growth rates a2 that are scanned: from nearly a straight line to a factor e for each particle.
_RATES = np.geomspace(1e-3, 1.0, 200)
# Three coefficients pass through any three counts.
_FEWEST_SIZES = 4


@dataclass(frozen=True)
class ExponentialFit:
    """The curve a0 + a1 exp(a2 N), and the root mean square of its residuals."""

    a0: float
    a1: float
    a2: float
    rms_residual: float

    def __call__(self, N: Floats) -> Floats:
        return self.a0 + self.a1 * np.exp(self.a2 * N)


def counts(
    store: Store, potential: PotentialNames | None = None, N: Sizes | None = None
) -> pd.DataFrame:
    """For each potential and size: minima, saddles, published (the paper's count) and status."""
    store.levels(potential, N)
    condition, parameters = where_clause(potential, N)
    frame = store.query(
        f"""
        SELECT potential, N, coalesce(minima, 0) AS minima, coalesce(saddles, 0) AS saddles,
            published, coalesce(status, '{NOT_SEARCHED}') AS status
        FROM coverage
        FULL JOIN (SELECT potential, N, count(*) AS saddles FROM saddles GROUP BY ALL)
            USING (potential, N)
        LEFT JOIN (SELECT potential, N, max(minima_count) AS published FROM published GROUP BY ALL)
            USING (potential, N)
        WHERE {condition} ORDER BY potential, N
        """,
        parameters,
    )
    return frame.astype({"published": "Int64"})


def complete_counts(
    store: Store, potential: PotentialNames | None, N: Sizes | None
) -> pd.DataFrame:
    """The rows of `counts` that were searched for all minima. The others count what was kept."""
    frame = counts(store, potential, N)
    if (complete := frame[frame["status"] == ALL_MINIMA]).empty:
        raise NotFoundError(
            f"{store} has no size in this selection that was searched for all minima"
        )
    return complete


def count_fit(
    store: Store,
    potential: PotentialNames | None = None,
    N: Sizes | None = None,
    *,
    published: bool = False,
) -> pd.DataFrame:
    """The least-squares fit a0 + a1 exp(a2 N) to the numbers of minima, a row for each potential.

    It uses the sizes that were searched for all minima, or with `published` the paper's counts.
    Columns: potential, first_N, last_N, a0, a1, a2 and rms_residual.
    """
    rows = []
    for name, table in fitted_counts(store, potential, N, published).groupby("potential"):
        fit = fit_exponential(table["N"].to_numpy(float), table["minima"].to_numpy(float))
        if fit is None:
            message = f"the counts for {name} are too few, or show no exponential growth: no fit"
            warnings.warn(message, CatalogWarning, stacklevel=3)
        row = {"potential": name, "first_N": table["N"].min(), "last_N": table["N"].max()}
        rows.append(row | (asdict(fit) if fit else {}))
    if not rows:
        raise NotFoundError("the paper gives counts only for ne and nc, at N = 4-120")
    coefficients = [field.name for field in fields(ExponentialFit)]
    return pd.DataFrame(rows, columns=["potential", "first_N", "last_N", *coefficients])


def fitted_counts(
    store: Store, potential: PotentialNames | None, N: Sizes | None, published: bool
) -> pd.DataFrame:
    """The counts that a fit rests on: potential, N and minima."""
    if not published:
        return complete_counts(store, potential, N)[["potential", "N", "minima"]]
    condition, parameters = where_clause(potential, N)
    return store.query(
        "SELECT potential, N, minima_count AS minima FROM published "
        f"WHERE minima_count IS NOT NULL AND {condition} ORDER BY ALL",
        parameters,
    )


def fit_exponential(N: Floats, values: Floats) -> ExponentialFit | None:
    """The best a0 + a1 exp(a2 N) with a1, a2 > 0, or None if the values do not determine one.

    For a given a2 the problem is linear. A scan over a2 therefore finds the global optimum, where
    a search in all three coefficients depends on its starting guess.
    """
    if len(N) < _FEWEST_SIZES or np.ptp(values) == 0:
        return None

    def solve(rate: float) -> ExponentialFit:
        basis = np.column_stack([np.ones_like(N), np.exp(rate * (N - N.max()))])
        weights = np.linalg.lstsq(basis, values)[0]
        rms = np.sqrt(np.mean((basis @ weights - values) ** 2))
        a1 = weights[1] * np.exp(-rate * N.max())
        return ExponentialFit(float(weights[0]), float(a1), float(rate), float(rms))

    best = int(np.argmin([solve(rate).rms_residual for rate in _RATES]))
    if best in (0, len(_RATES) - 1):
        return None
    rate = minimize_scalar(
        lambda rate: solve(rate).rms_residual,
        bounds=(_RATES[best - 1], _RATES[best + 1]),
        options={"xatol": 1e-12},
    ).x
    fit = solve(rate)
    return fit if fit.a1 > 0 else None
