"""Energy spectra, and the lowest energies beside their scaling laws."""

import math

import numpy as np
import pandas as pd

from catalog.analysis.lowest import has_law
from catalog.arguments import Sizes
from catalog.arrays import Floats
from catalog.errors import InputError
from catalog.potentials import POTENTIALS, Potential, PotentialNames, parse_potentials
from catalog.storage.store import Store, where_clause

WITH_SCALING_LAW = tuple(name for name, each in POTENTIALS.items() if has_law(each))


def spectrum(
    store: Store, potential: PotentialNames | None = None, N: Sizes | None = None
) -> pd.DataFrame:
    """A row for each minimum: id, potential, N, rank, energy, and gap to the lowest of its size."""
    frame = store.frame(potential, N)[["id", "potential", "N", "rank", "energy"]]
    lowest = frame.groupby(["potential", "N"])["energy"].transform("min")
    return frame.assign(gap=frame["energy"] - lowest)


def scaling(
    store: Store, potential: PotentialNames | None = None, N: Sizes | None = None
) -> pd.DataFrame:
    """The lowest energy of each size beside the paper's scaling law.

    Columns: potential, N, energy, scaling_law, difference (law - energy) and relative_difference
    (over |energy|). By default it covers each potential in the catalog that has a law.
    """
    chosen = parse_potentials(WITH_SCALING_LAW if potential is None else potential)
    names = [each.name for each in chosen]
    for name in names:
        if name not in WITH_SCALING_LAW:
            raise InputError(f"{name} has no scaling law: choose {', '.join(WITH_SCALING_LAW)}")
    store.levels(names, N)
    condition, parameters = where_clause(names, N, 1)
    frame = store.query(
        f"SELECT potential, N, energy FROM minima WHERE {condition} ORDER BY ALL", parameters
    )
    frame["scaling_law"] = np.nan
    for name in names:
        rows = frame["potential"] == name
        frame.loc[rows, "scaling_law"] = scaling_law(
            POTENTIALS[name], frame["N"][rows].to_numpy(float)
        )
    frame["difference"] = frame["scaling_law"] - frame["energy"]
    frame["relative_difference"] = frame["difference"] / frame["energy"].abs()
    return frame


def scaling_law(potential: Potential, N: Floats) -> Floats:
    """The paper's law for the lowest energy of large N."""
    root, lnN = np.sqrt(N), np.log(N)
    terms = np.stack([N**2, N * root, N * lnN, N, root, lnN, np.ones_like(N)], axis=-1)
    law: Floats = terms @ law_coefficients(potential)
    return law


def law_coefficients(potential: Potential) -> Floats:
    """The factors of N², N^1.5, N ln N, N, √N, ln N and 1 in the scaling law.

    It is the sum of the paper's laws for the potential's parts: Σ 1/r, -Σ ln r and -½ Σ ln(2 + r).
    """
    ln2 = math.log(2)
    coulomb = [1 / 2, -1 / 2, 0, 0, 1 / 12, 0, 0]
    log = [(1 - 2 * ln2) / 4, 0, -1 / 4, (2 * ln2 - 1) / 4, 0, 1 / 12, -ln2 / 6]
    shifted = [-(1 + 2 * ln2) / 8, 0, 0, ln2 / 4, 1 / 6, 0, -1 / 16 - ln2 / 12]
    weights = np.array([potential.power, -potential.log, -2 * potential.shifted_log])
    coefficients: Floats = weights @ np.array([coulomb, log, shifted])
    return coefficients
