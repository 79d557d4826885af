"""How a step's starts are shared out, and what they are predicted to find."""

from collections import Counter

import numpy as np
import pytest

import catalog
from catalog.builders.census.unseen import Sample, Survey, Tally
from catalog.builders.search.settings import parse_settings
from catalog.storage.store import Store


def test_the_prediction_holds_for_independent_draws():
    rng, predicted, found = np.random.default_rng(0), 0, 0
    for _ in range(40):
        chances = rng.lognormal(size=500)
        before, after = rng.multinomial(1000, chances / chances.sum(), size=2)
        once, twice = np.sum(before == 1), np.sum(before == 2)
        unseen = once * (once - 1) / (2 * (twice + 1))
        predicted += Sample(np.sum(before > 0), 1000, once, unseen).expected_new(1000)
        found += np.sum((before == 0) & (after > 0))
    assert predicted == pytest.approx(found, rel=0.1)


def test_starts_follow_the_unseen_and_what_each_strategy_alone_has_found():
    samples = {("ne", 100): Sample(unseen=0), ("ne", 120): Sample(unseen=8)}
    tallies = {"hop": Tally(9000, 0, 10), "symmetric": Tally(9000, 0, 30), "defects": Tally()}
    quotas = Survey(samples, tallies).quotas(100_001)
    assert sum(quotas.values()) == 100_001
    assert quotas["ne", 120, "hop"] / quotas["ne", 100, "hop"] == pytest.approx(9, rel=0.01)
    by_strategy = Counter({name: quotas["ne", 120, name] for name in tallies})
    assert by_strategy["symmetric"] / by_strategy["hop"] == pytest.approx(3, rel=0.1)
    assert by_strategy["hop"] < by_strategy["defects"] < by_strategy["symmetric"]


def test_a_survey_has_the_counts_behind_the_estimate_of_coverage():
    survey = Survey.of(Store(), parse_settings("ne", 120, "hop"))
    sightings = catalog.sql(
        "SELECT sum(sightings) AS k FROM strategy_hits JOIN minima USING (id, potential, N) "
        "WHERE potential = 'ne' AND N = 120 GROUP BY id"
    ).k
    unseen = catalog.coverage("ne", 120).estimated_unseen.item()
    expected = Sample(len(sightings), sightings.sum(), (sightings == 1).sum(), unseen)
    assert survey.samples == {("ne", 120): expected}
    assert 0 < survey.tallies["hop"].sightings < survey.tallies["hop"].starts
