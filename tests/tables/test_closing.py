import numpy as np
import pytest

from reserve.errors import InputError
from reserve.tables.closing import life_table


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([0.1, 0.5, 1], [0.1, 0.5, 1]),
        ([0.1, 0.5, 0.9999], [0.1, 0.5, 1]),
        ([0.1, 0.5, 1, 1, 1], [0.1, 0.5, 1]),
        ([0.1, 0.99999, 0, 0], [0.1, 1]),
        ([0.9, 0.9, 1, 0.4], [0.9, 0.9, 1]),
        ([0.9, 0.95], [0.9, 0.95, 1]),
        ([0.1, 0.5], [0.1, 0.5]),
        ([0, 0], [0, 0]),
    ],
)
def test_where_a_table_ends(findings, given, expected):
    assert life_table("t", 100, np.array(given, float), findings).rates.tolist() == expected
    assert not findings.warnings


def test_closing_is_noted_and_is_a_warning_when_it_matters(findings):
    life_table("slight", 100, np.array([0.9, 0.95]), findings)
    life_table("material", 100, np.array([0.8, 0.8]), findings)
    [note], [warning] = findings.notes, findings.warnings
    assert "closed with q = 1 at age 102" in note
    assert "4.0% of lives aged 100" in warning


def test_a_stray_one_is_refused(findings):
    with pytest.raises(InputError, match="q = 1 at age 61"):
        life_table("t", 60, np.array([0.01, 1, 0.012, 0.013]), findings)


def test_a_table_cut_off_with_a_one_draws_a_warning(findings):
    life_table("t", 50, np.append(np.linspace(0.005, 0.08, 35), 1), findings)
    assert "to 1 at age 85" in findings.warnings[0]


def test_an_employee_table_stays_open(tables):
    life = tables("pri2012-employee").male.life
    assert (life.closed, life.last_age) == (False, 80)
