"""Finding what entries share, against Python's own dictionaries."""

import numpy as np
import pytest

from reserve.engine import arrays


@pytest.mark.parametrize(("size", "kinds"), [(0, 1), (1, 1), (7, 2), (5000, 3), (5000, 40)])
def test_alike_entries_are_numbered_as_they_first_come(size, kinds):
    random = np.random.default_rng(size)
    keys = random.choice(np.append(np.nan, np.arange(1.0, kinds)), (3, size))
    numbers = {}
    expected = [numbers.setdefault(str(entry), len(numbers)) for entry in keys.T.tolist()]
    firsts, which = arrays.alike(keys)
    assert which.tolist() == expected
    assert firsts.tolist() == [expected.index(number) for number in range(len(numbers))]

    shuffled = keys[:, random.permutation(size)]
    found, which = arrays.distinct(shuffled)
    np.testing.assert_array_equal(found, arrays.distinct(keys)[0])
    np.testing.assert_array_equal(found[:, which], shuffled)


def test_entries_whose_hashes_collide_are_never_joined(monkeypatch):
    monkeypatch.setattr(arrays, "_ODD_MULTIPLIER", np.uint64(0))
    keys = np.random.default_rng(0).integers(3, size=(2, 50)).astype(float)
    found, which = arrays.distinct(keys)
    np.testing.assert_array_equal(found[:, which], keys)


@pytest.mark.parametrize("terms", [1, 2, 3, 8, 9, 1000])
def test_a_geometric_series_holds_each_power(terms):
    ratio = np.exp(1j * np.array([[0.1, -2.5], [3.0, 0.0]]))
    expected = [ratio**power for power in range(terms)]
    np.testing.assert_allclose(arrays.geometric(ratio, terms), expected, atol=1e-12)


@pytest.mark.parametrize(
    "harmonics", [[1], [1, 2, 3], range(1, 65), range(40, 90), [3, 4, 6, 9, 10], [1, 2, 3, 4, 900]]
)
def test_waves_are_exponentials_however_they_are_found(harmonics):
    turns, harmonics = np.random.default_rng(0).normal(size=(3, 4)), np.array(harmonics)
    angles = 2 * np.pi * np.multiply.outer(harmonics, turns)
    expected = np.cos(angles) + 1j * np.sin(angles)
    np.testing.assert_allclose(arrays.waves(turns, harmonics), expected, atol=1e-11)
