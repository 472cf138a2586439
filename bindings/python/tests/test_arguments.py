"""What counts as a sequence and as a number. These need only NumPy, and run on its oldest version too."""

import io
import types

import fibcode
import numpy as np
import pytest
from fibcode import postings, rank

LIST = postings.encode([1, 2], frequencies=[1, 1], positions=[0, 0])
SPARSE = rank.Ranker.for_sparse_vectors()
TAKE_SEQUENCES = [
    fibcode.encode,
    postings.encode,
    rank.norms_of,
    postings.PostingList(LIST).frequencies_of,
    lambda values: fibcode.save(io.BytesIO(), values),
    lambda values: postings.encode([1, 2], frequencies=values),
    lambda values: postings.encode([1, 2], bounds=values),
    lambda values: postings.encode([1], frequencies=[2], positions=values),
    lambda values: postings.invert(values, [2]),
    lambda values: postings.invert([0, 0, 0], values),
    lambda values: postings.invert([0, 1], [2], False, frequencies=values),
    lambda values: postings.union([values]),
    lambda values: postings.phrase([LIST, LIST], values),
    lambda values: SPARSE.any([LIST, LIST], 1, values),
]


@pytest.mark.parametrize("call", TAKE_SEQUENCES)
def test_a_mapping_a_set_and_truth_values_are_no_sequence_of_numbers(call):
    for values, message in [
        ({1: 7, 2: 9}, "mapping"),
        (types.MappingProxyType({1: 7, 2: 9}), "mapping"),
        ({1, 2}, "set"),
        (frozenset({1, 2}), "set"),
        ([True, 2], "True"),
        ([np.True_, 2], "True"),
        (np.array([True, True]), "True|neither|not of an integer"),
    ]:
        with pytest.raises(TypeError, match=message):
            call(values)
    for values in [{1: 7, 2: 9}.keys(), {7: 1, 9: 2}.values(), iter([1, 2])]:
        assert repr(call(values)) == repr(call([1, 2]))


def test_the_lists_of_a_query_are_a_sequence_and_a_truth_value_is_no_count():
    for query in [postings.union, postings.phrase, lambda lists: SPARSE.any(lists, 1)]:
        for lists in [{LIST: 2.0}, {LIST}]:
            with pytest.raises(TypeError, match="mapping|set"):
                query(lists)
    found = postings.PostingList(LIST)
    for call in [found.seek, found.__getitem__, SPARSE.weight, lambda count: SPARSE.any([LIST], count)]:
        for truth in [True, np.True_]:
            with pytest.raises(TypeError, match="truth value"):
                call(truth)
