import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from gauss_crs.network.sparse.cholesky import Cholesky, NotPositiveDefinite
from gauss_crs.network.sparse.ordering import Ordering
from gauss_crs.network.sparse.threads import one_blas_thread


def graph_of(one, other, count):
    edges = sparse.csr_matrix((np.ones(len(one)), (one, other)), shape=(count, count))
    return edges + edges.T


@given(st.integers(0, 10**6), st.integers(2, 200), st.sampled_from([0.0, 0.1, 0.2]))
def test_solution_and_inverse_equal_the_dense_ones(seed, count, reach):
    random = np.random.default_rng(seed)
    places = random.random(count) + 1j * random.random(count).round(1)
    one, other = np.nonzero(np.abs(places - places[:, None]) < reach)
    far = random.integers(count, size=(2, 3))
    graph = graph_of(np.append(one, far[0]), np.append(other, far[1]), count)
    owner = random.integers(count, size=2 * count)
    joined = (graph.toarray() + np.eye(count))[np.ix_(owner, owner)] > 0
    matrix = random.standard_normal(joined.shape) * joined
    matrix += matrix.T + np.diag(3 * np.abs(matrix + matrix.T).sum(axis=1))

    factor = Cholesky(sparse.csr_matrix(matrix), Ordering(graph, places, owner))
    inverse, right = np.linalg.inv(matrix), random.standard_normal((len(owner), 2))
    np.testing.assert_allclose(factor.solve(right), inverse @ right, rtol=1e-9, atol=1e-12)
    found = factor.sparse_inverse().at(*np.nonzero(joined))
    np.testing.assert_allclose(found, inverse[joined], rtol=1e-9, atol=1e-12)


def test_a_few_stations_that_sight_thousands_leave_the_fronts_small():
    count, random = 3000, np.random.default_rng(0)
    places = np.append([-1 - 1j, 2 + 2j], random.random(count - 2) + 1j * random.random(count - 2))
    targets = np.tile(np.arange(2, count), 2)
    graph = graph_of(np.repeat([0, 1], count - 2), targets, count)
    fronts = Ordering(graph, places, np.arange(count)).fronts
    assert max(len(front.members) for front in fronts) < 50


def test_blas_gets_its_threads_back_from_the_last_user():
    threadpoolctl = pytest.importorskip("threadpoolctl")

    def threads():
        return [
            p["num_threads"] for p in threadpoolctl.threadpool_info() if p["user_api"] == "blas"
        ]

    before, first, second = threads(), one_blas_thread(), one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert set(threads()) <= {1}
    second.__exit__(None, None, None)
    assert threads() == before


def test_a_failed_pivot_names_its_unknown():
    ordering = Ordering(graph_of([], [], 3), np.zeros(3, complex), np.array([2, 0, 1]))
    with pytest.raises(NotPositiveDefinite) as caught:
        Cholesky(sparse.diags([0.0, 1, 1]), ordering)
    assert caught.value.unknown == 0
