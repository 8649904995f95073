"""Legs that are scanned together, and records that are made in bulk, are like any others."""

import copy
import dataclasses
import pickle

import pytest

import navcore
from navcore.api.results import RouteInternals
from navcore.guidance.junctions import batches_of

A = (48.0, 10.998)
B = (48.0054, 11.01)


def test_legs_that_share_a_scan_have_the_steps_that_they_have_alone(town):
    route = town.route(A, B, via=[B, A] * 40)
    sizes = [len(batch) for batch in batches_of(RouteInternals(route).road_path.legs)]
    assert len(sizes) > 1
    assert sizes[0] > 1

    def without_words(steps):  # a leg alone does not know that it ends at a via point
        return [dataclasses.replace(step, instruction="") for step in steps]

    alone = [step for leg in route.legs for step in leg.steps]
    assert without_words(route.steps) == without_words(alone)


@pytest.mark.parametrize("kind, part", [(navcore.Step, "steps"), (navcore.Segment, "segments")])
def test_steps_and_segments_are_frozen_instances_of_their_classes(town, kind, part):
    record = getattr(town.route(A, B), part)[1]
    assert type(record) is kind
    assert record == kind(**vars(record)) == copy.copy(record) == pickle.loads(pickle.dumps(record))
    assert hash(record) == hash(kind(**vars(record)))
    with pytest.raises(dataclasses.FrozenInstanceError):
        record.name = "another"
