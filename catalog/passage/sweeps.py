"""Escape and capture times over several sizes and radii."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from catalog.errors import InputError
from catalog.passage.arrangements import Placement
from catalog.passage.problems import ESCAPE
from catalog.passage.questions import Question
from catalog.passage.resistance import check_limit
from catalog.passage.times import LARGE_ERROR, answer, ready, warn_of_error
from catalog.passage.windows import NoAnswerError, covered, parse_counts
from catalog.support.arguments import Sizes, one_or_many, parse_positive

ANSWERED, NO_MINIMUM = "ok", "no such minimum"
_RESULTS = ("mfpt", "capacitance", "error_estimate")


def sweep(
    question: Question, placement: Placement, N: Sizes | None, radius: float | Iterable[float]
) -> pd.DataFrame:
    """A row for each size and radius. One without an answer has NaN, and says why in `status`."""
    radii = list(dict.fromkeys(parse_positive(each, "the radius") for each in one_or_many(radius)))
    if not radii:
        raise InputError("no radius was given")
    if question.has_several_starts:
        raise InputError("a table takes one start, as x, y, z")
    sizes = None if N is None else parse_counts(N)
    check_limit(max(sizes or [0]), question.method_for(radii[0]), radii[0])
    rows: dict[tuple[int, float], dict[str, Any]] = {
        (n, each): {"status": NO_MINIMUM} for n in sizes or [] for each in radii
    }
    doubts = []
    for chosen in placement.arrangements(question.problem.potential, sizes):
        question = question.in_units_of(chosen)
        chosen = ready(question, placement, chosen, min(radii))
        for each in radii:
            row = {"energy": chosen.energy, "source": chosen.source, "id": chosen.id}
            try:
                passage, advice = answer(question, chosen, each)
            except NoAnswerError as refusal:
                rows[chosen.N, each] = row | {"status": refusal.status}
                continue
            results = {name: getattr(passage, name) for name in _RESULTS}
            rows[chosen.N, each] = row | results | {"status": ANSWERED}
            if passage.error_estimate > LARGE_ERROR:
                doubts.append((passage.error_estimate, advice))
    if doubts:
        subject = f"{len(doubts)} of {len(rows)} rows have a large error_estimate, and the worst"
        warn_of_error(subject, *max(doubts), stacklevel=3)
    frame = pd.DataFrame(
        [{"N": n, "radius": each} | row for (n, each), row in rows.items()],
        columns=["N", "radius", *_RESULTS, "energy", "source", "id", "status"],
    ).astype(dict.fromkeys(_RESULTS, float))
    frame["covered"] = [covered(each / question.unit, n) for n, each in rows]
    if question.problem is ESCAPE:
        return frame.drop(columns="capacitance")
    if question.size is not None:
        frame["pore_radius"] = frame["radius"] * (1 if question.lengths else question.size)
        frame["radius"] /= question.unit
    return frame
