import numpy as np
import pytest

from simlab.inference.likelihood import collapse


def test_rows_are_numbered_as_numpy_sorts_them():
    columns = np.random.default_rng(0).integers([-3, 0, -(2**40)], [3, 2, 2**40], (50, 3)).T
    for some in (columns[:2], np.tile(columns, (2, 2))):
        example, number = collapse(*some)
        distinct, expected = np.unique(some, axis=1, return_inverse=True)
        np.testing.assert_array_equal(number, expected)
        np.testing.assert_array_equal(some[:, example], distinct)


@pytest.mark.parametrize("second", [np.arange(3), np.arange(5) / 2])
def test_a_short_column_and_one_of_fractions_are_refused(second):
    with pytest.raises((TypeError, ValueError)):
        collapse(np.arange(5), second)
