import numpy as np

from simlab.study.storing.draws import Spool


def test_a_spool_gives_back_pieces_whose_replicates_have_gaps_or_are_none():
    whole, spool = np.random.default_rng(0).normal(size=(4, 7, 3)), Spool(7, 3)
    for replicates in ([4, 5], [0, 2, 3], []):
        chosen = np.array(replicates, dtype=int)
        spool.add(chosen, np.array([1, -1, 0]), whole[:, chosen][..., [2, 0]])
    whole[:, [1, 6]] = whole[..., 1] = np.nan
    np.testing.assert_array_equal(spool.take(np.array([2, 1, 0])), whole[..., ::-1])
