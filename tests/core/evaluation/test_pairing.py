import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from hypercsi.core.evaluation.pairing import pair_up
from hypercsi.core.evaluation.scores import abundance_error, endmember_error


def test_pairing_is_optimal(rng):
    for _ in range(100):
        rows = rng.integers(1, 15)
        costs = rng.integers(0, 9, (rows, rows + rng.integers(0, 4))).astype(float)
        partners = pair_up(costs)
        assert len(set(partners)) == rows
        assert costs[np.arange(rows), partners].sum() == costs[linear_sum_assignment(costs)].sum()


def test_errors_are_rms_angles_in_any_order_and_scale():
    estimate = np.array([[0, 5.0], [1, 1]])
    assert endmember_error(np.eye(2), estimate) == pytest.approx(45 / np.sqrt(2))
    assert abundance_error(np.eye(2), estimate.T) == pytest.approx(45 / np.sqrt(2))
