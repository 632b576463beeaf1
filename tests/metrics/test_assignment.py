import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from splitwood.metrics.interrupts import stop_flag
from splitwood.metrics.matching.assignment import GRAIN, GREATEST_COST, assignment_space, solve
from splitwood.runtime.jit import kernel

MOST = GREATEST_COST // GRAIN


@kernel
def solved(problem, rows, columns):
    return solve(problem, rows, columns)


@given(
    st.integers(0, 2**32), st.integers(0, 40), st.sampled_from([0, 0, 1, 20]), st.integers(1, 41)
)
def test_scipy_agrees_at_the_ends_of_the_range_and_with_ties(seed, rows, spare, bits):
    rng, columns = np.random.default_rng(seed), rows + spare
    costs = -rng.integers(2**bits + 1, size=(rows, columns)) * (2 * MOST >> bits)
    problem, width = assignment_space(64, stop_flag()), -(-columns // 8) * 8
    problem.costs[: rows * width].reshape(rows, width)[:, :columns] = costs * GRAIN
    problem.shifts[:rows] = rng.integers(-1, 2, rows) * GREATEST_COST
    assert solved(problem, rows, columns) == costs[linear_sum_assignment(costs)].sum()
