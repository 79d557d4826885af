"""Energy spectra, and the lowest energies beside their scaling laws."""

import numpy as np
import pandas as pd

from catalog.errors import InputError
from catalog.potentials import POTENTIALS, PotentialNames, parse_potentials
from catalog.potentials.laws import has_law, scaling_law
from catalog.storage.store import Store, where_clause
from catalog.support.arguments import Sizes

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
