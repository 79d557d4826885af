"""What the tests of the readers share: known points, and the check of a refusal and its advice."""

import re
import warnings

import numpy as np
import pytest
from scipy.spatial import KDTree

import catalog
from catalog.errors import CatalogWarning, InputError
from catalog.formats.readers import read_points
from catalog.geometry.sphere import random_rotation


def minimum(size, seed=0):
    """The lowest Coulomb minimum, turned at random."""
    return catalog.get("coulomb", size).coordinates @ random_rotation(np.random.default_rng(seed))


def lines(form, values):
    """A line for each row. The form may use i, which counts from 1, and k, from 0."""
    rows = enumerate(np.asarray(values).tolist())
    return "".join(form.format(*row, i=k + 1, k=k) + "\n" for k, row in rows)


def read(source, **options):
    """The points, and all warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", CatalogWarning)
        points = read_points(source, **options)
    return points, "\n".join(str(each.message) for each in caught)


def are_same(points, expected, tolerance=2e-3):
    """Whether two sets have the same points, in any order."""
    gaps = KDTree(points).query(expected)[0]
    return len(points) == len(expected) and gaps.max() < tolerance


def offers(error):
    """The options that a refusal offers, each with the count of points that it promises."""
    for flags, count in re.findall(r"(?:option|;) (--[^;]*?) reads (\d+) points", str(error)):
        pairs = re.findall(r"--(\w+)(?: (?!--)('[^']*'|\S+))?", flags)
        yield {name: value.strip("'") or True for name, value in pairs}, int(count)


def refused(source, message, expected=None, **options):
    """Check a refusal. Each option that it offers must work, and one must give `expected`."""
    with pytest.raises(InputError, match=message) as caught:
        read(source, **options)
    results = []
    for offer, count in offers(caught.value):
        results.append(read(source, **(options | offer))[0])
        assert len(results[-1]) == count
    if expected is None:
        assert "--" not in str(caught.value)
    else:
        assert any(are_same(points, expected) for points in results), caught.value
    return results
