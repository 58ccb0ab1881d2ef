from dataclasses import dataclass, field

import numpy as np

from windfarmsim.formats.results.plain_data import INLINE, OPTIONAL, plain, rounded


@dataclass(frozen=True)
class Part:
    values: object


@dataclass(frozen=True)
class Whole:
    first: object
    part: object = field(metadata=INLINE)
    extra: object = field(metadata=OPTIONAL)
    last: object = None


def test_fields_become_keys_in_their_order():
    found = plain(Whole(np.int64(1), Part((2, 3)), {5: Part(np.inf)}))
    assert list(found.items()) == [
        ("first", 1),
        ("values", [2, 3]),
        ("extra", {"5": {"values": None}}),
        ("last", None),
    ]
    assert type(found["first"]) is int


def test_only_marked_fields_are_left_out_when_none():
    assert plain(Whole(None, None, None)) == {"first": None, "last": None}


def test_a_rounded_result_has_the_numbers_of_its_file():
    result = Whole(1 / 3, Part(np.array([[1 / 3, np.inf]], np.float32)), -np.inf)
    copy = rounded(result)
    np.testing.assert_array_equal(copy.part.values, [[0.333333, np.nan]])
    assert copy.first == 1 / 3 and np.isnan(copy.extra)
    assert plain(copy) == plain(result)
