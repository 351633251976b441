"""The tensor algebra, against sums over set partitions and over outcomes."""

import itertools
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from generating_functions import assert_close
from random_models import generators, seeded
from randsum import tensors
from randsum.tensors import joint


def partitions(items):
    if not items:
        yield []
        return
    first, *others = items
    for groups in partitions(others):
        yield [[first], *groups]
        for i, group in enumerate(groups):
            yield [*groups[:i], [first, *group], *groups[i + 1 :]]


def moments_of(rows, order):
    """Raw moments of equally likely rows."""
    return [
        np.mean([reduce(np.multiply.outer, [row] * k) for row in rows], axis=0)
        for k in range(1, order + 1)
    ]


@seeded
@given(generators, st.integers(1, 3), st.integers(1, 5))
def test_composition_is_the_sum_over_set_partitions(rng, dim, order):
    outer, inner = rng.normal(size=order), moments_of(rng.normal(size=(4, dim)), order)
    expected = np.zeros((dim,) * order)
    for groups in partitions(list(range(order))):
        factors = [part for group in groups for part in (inner[len(group) - 1], group)]
        expected += outer[len(groups) - 1] * np.einsum(*factors, list(range(order)))
    assert_close(tensors.compose(outer, inner)[-1], expected, 1e-11)

    entries = {
        powers: inner[sum(powers) - 1][tuple(np.repeat(range(dim), powers))]
        for powers in joint.powers_below(joint.powers_of_order(dim, order))
    }
    by_entry = tensors.from_entries(dim, order, joint.joint_compose(outer, entries).get)
    assert_close(by_entry, expected, 1e-11)


@seeded
@given(generators)
def test_cumulants_and_moments_convert_both_ways(rng):
    rows = rng.exponential(size=(6, 3))
    moments = moments_of(rows, 5)
    cumulants = tensors.cumulants_from_moments(moments)
    assert_close(cumulants[2], moments_of(rows - rows.mean(axis=0), 3)[2], 1e-11)
    assert_close(tensors.moments_from_cumulants(cumulants)[4], moments[4], 1e-11)


def test_entries_give_the_bell_numbers():
    moments = joint.joint_moments({(k,): 1 for k in range(1, 7)})  # of a Poisson law with mean 1
    assert list(moments.values()) == [1, 2, 5, 15, 52, 203]
    assert set(joint.joint_cumulants(moments).values()) == {1}


@seeded
@given(generators, st.integers(1, 4))
def test_a_linear_map_of_moments_is_the_moment_of_mapped_rows(rng, order):
    rows, A = rng.normal(size=(5, 3)), rng.normal(size=(2, 3))
    mapped = tensors.linear_map(moments_of(rows, order)[-1], A)
    assert_close(mapped, moments_of(rows @ A.T, order)[-1], 1e-11)
    assert all((mapped == mapped.transpose(p)).all() for p in itertools.permutations(range(order)))


def test_unfolding_gives_the_kronecker_layout():
    v = np.array([1.0, 2, 5])
    assert_close(tensors.unfold(tensors.outer_power(v, 3)), np.outer(np.kron(v, v), v), 0)
    assert tensors.unfold(tensors.outer_power(v, 3)).shape == (9, 3)
    assert tensors.unfold(tensors.outer_power(v, 4)).shape == (9, 9)


def test_bad_tensors():
    tensors.check_size(100, 4)
    with pytest.raises(ValueError, match="limit is 100,000,000"):
        tensors.check_size(101, 4)
    with pytest.raises(ValueError, match="axes of one length"):
        tensors.unfold(np.ones((2, 3, 2)))
    with pytest.raises(ValueError, match="outer needs 2"):
        tensors.compose([1], [np.ones(2), np.eye(2)])
    with pytest.raises(ValueError, match="order 2 must have shape"):
        tensors.compose([1, 1], [np.ones(2), np.eye(3)])
