"""The landmarks among the sensors of an EEG cap are left out, or a warning names them."""

import numpy as np
import pandas as pd
import pytest

from tests.formats.angles import (
    CAP,
    congruent,
)
from tests.formats.reading import lines, read


@pytest.mark.parametrize(
    "labels",
    ["FidNz FidT9 FidT10", "Nasion LPA RPA", "NAS INI LPA", "Inion Left_ear RightEar", "Nasion"],
)
def test_landmarks_are_left_out_or_told(save, labels):
    labels = [label.replace("_", " ") for label in labels.split()]
    marks = np.array([[0, 0.8, -0.6], [-0.8, 0, -0.6], [0.8, 0, -0.6]])[: len(labels)]
    frame = pd.DataFrame(np.vstack([marks, CAP]), columns=list("xyz"))
    frame.insert(0, "name", [*labels, *(f"E{k}" for k in range(len(CAP)))])
    for text in (frame.to_csv(header=False, index=False), frame.to_json(orient="records"), None):
        points, told = read(save(text) if text else frame)
        assert congruent(points, CAP) and f"of {len(frame)} rows, flagged by landmark" in told
    assert labels[0].lower() in read(save(frame.set_index("name").to_json(orient="index")))[1]


@pytest.mark.parametrize(
    "labels", ["NAS,LHJ,RHJ", "Nz,AL,AR", "Nasion,Left PA,Right PA", "NA,LPA,RPA", "cardinal," * 3]
)
def test_landmarks_are_known_by_their_company(save, labels):
    marks = "{},0,0.8,-0.6\n{},-0.8,0,-0.6\n{},0.8,0,-0.6\n".format(*labels.split(","))
    points, told = read(save(marks + lines("eeg,{},{},{}", CAP)))
    assert congruent(points, CAP) and "3 of 22 rows, flagged by landmark" in told


@pytest.mark.parametrize("prefix", ["spm", "coil_"])
def test_landmarks_may_share_a_prefix(save, prefix):
    marks = f"{prefix}nas 0 0.8 -0.6\n{prefix}lpa -0.8 0 -0.6\n{prefix}rpa 0.8 0 -0.6\n"
    points, told = read(save(marks + lines("E{i} {} {} {}", CAP)))
    assert congruent(points, CAP) and "flagged by landmark" in told
