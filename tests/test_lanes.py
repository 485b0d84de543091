import numba
import numpy as np
import pytest

from simlab.lanes import WIDTH, put, row


def mix(table, factor):
    result = np.zeros(table.shape)
    for i in range(table.shape[0]):
        for j in range(np.uint64(1), np.uint64(table.shape[1])):
            left, right = row(table, (i, j)), row(table, (i, 0))
            put(result, (i, j), factor * left * right + right * 2.0 - (1.0 - left))
    return result


def test_compiled_rows_do_what_their_python_bodies_say():
    table = np.random.default_rng(0).normal(size=(3, 5, WIDTH))
    expected = 0.3 * table * table[:, :1] + 2 * table[:, :1] - (1 - table)
    expected[:, 0] = 0
    np.testing.assert_allclose(mix(table, 0.3), expected)
    np.testing.assert_allclose(numba.njit(mix)(table, 0.3), expected)


@pytest.mark.parametrize(
    "table", [np.ones((3, 5, 2 * WIDTH))[..., ::2], np.ones((3, 5, WIDTH), "f4")]
)
def test_an_array_that_has_no_such_rows_is_refused(table):
    with pytest.raises(numba.TypingError):
        numba.njit(mix)(table, 0.3)
