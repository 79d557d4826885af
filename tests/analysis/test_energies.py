"""Spectra and scaling laws."""

import numpy as np
import pytest

from catalog import InputError, NotSearchedError
from catalog.analysis.energies import scaling, spectrum
from catalog.potentials import POTENTIALS
from catalog.potentials.laws import scaling_law
from catalog.storage.store import Store

SHIPPED = Store()


def test_the_parts_add_up_to_the_papers_two_laws():
    N = np.array([2.0, 30, 120, 5000])
    ln2, lnN = np.log(2), np.log(N)
    both = -(N**1.5) / 2 + N**0.5 / 4 - 1 / 16
    ne = N**2 / 2 * (1 - ln2) - N / 8 * lnN - N / 8 * (1 - 4 * ln2) + lnN / 24 - ln2 / 6
    nc = N**2 / 4 + N / 8 * lnN + N / 8 - lnN / 24
    assert scaling_law(POTENTIALS["ne"], N) == pytest.approx(both + ne, rel=1e-12)
    assert scaling_law(POTENTIALS["nc"], N) == pytest.approx(both + nc, rel=1e-12)


def test_the_laws_lie_a_little_above_the_energies():
    table = scaling(SHIPPED, N=120).set_index("potential")
    assert sorted(table.index) == ["coulomb", "log", "nc", "ne"]
    assert table["energy"]["ne"] == pytest.approx(1432.6666276, abs=1e-7)
    assert table["relative_difference"][["ne", "nc"]].round(2).tolist() == [0.05, 0.02]
    assert table["relative_difference"].between(0, 0.06).all()


def test_scaling_refuses_what_it_cannot_answer():
    with pytest.raises(InputError, match="inverse_square has no scaling law"):
        scaling(SHIPPED, "riesz:2")
    with pytest.raises(NotSearchedError):
        scaling(SHIPPED, "ne", 4000)


def test_gaps_are_measured_within_one_potential_and_size():
    table = spectrum(SHIPPED, ["ne", "nc"], "15-22")
    assert ((table["gap"] == 0) == (table["rank"] == 1)).all()
    gaps = table.query("potential == 'ne' and N == 16")["gap"]
    assert (gaps - (1.6888964 - 1.6784049)).abs().min() < 1e-7
