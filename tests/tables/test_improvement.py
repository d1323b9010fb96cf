import numpy as np
import pytest

from reserve.errors import InputError


def projected(table, scale, age, year):
    """q(x, Y) = q(x, base) times the product over base + 1 ... Y of (1 - rate(x, y))."""
    row = scale.rates[min(age - scale.first_age, len(scale.rates) - 1)]
    years = np.arange(table.base_year + 1, year + 1) - (scale.first_year or 0)
    rate = table.life.rates[age - table.life.first_age]
    return rate * np.prod(1 - row[np.minimum(years, len(row) - 1)])


@pytest.mark.parametrize(("sex", "age", "published"), [("m", 65, 13.3508), ("f", 75, 10.2131)])
def test_the_soas_monthly_annuities_at_2021(tables, scales, sex, age, published):
    """Mortality Improvement Scale MP-2021, Table 1.1: Pri-2012 with MP-2020, at 4%."""
    table, scale = tables(f"pri2012{sex}").male, scales(f"mp2020{sex}").male.scale
    rates = np.array([projected(table, scale, x, 2021 + x - age) for x in range(age, 121)])
    assert 1 + np.cumprod((1 - rates) / 1.04).sum() - 11 / 24 == pytest.approx(published, abs=1e-4)


def test_the_2012_iar_rates(tables, scales):
    table = tables("iar2012").male
    scale = scales(table.improvement).male.scale
    rates = [round(projected(table, scale, 30, y), table.decimals) for y in (2012, 2013, 2014)]
    assert rates == pytest.approx([0.000741, 0.000734, 0.000726])


@pytest.mark.parametrize("spec", ["0.01", "1%", "0,01"])
def test_a_flat_rate(scales, spec):
    pair = scales(spec)
    assert pair.male is pair.female
    assert pair.male.scale.rates.tolist() == [[0.01]]


def test_a_scale_for_each_sex(scales):
    pair = scales("M=Scale AA", "F=soa:3609")
    assert (pair.male.name, pair.male.scale.first_year) == ("aam", None)
    assert (pair.female.sex, pair.female.scale.first_year) == ("F", 1951)


@pytest.mark.parametrize(
    "text",
    [
        "Age,2020,2021\n60,0.01,-0.02\n61,0.03,0.04\n",
        "Our scale\n,2020,2021+\n≤ 60,1%,-2%\n61,3%,4%\n",
        "Rates in per cent\nAge,2021,2020\n60,-2,1\n61,4,3\n",
        "age,year,rate\n60,2020,0.01\n60,2021,-0.02\n61,2020,0.03\n61,2021,0.04\n",
        "Sex,Age,2020,2021\nF,60,0,0\nF,61,0,0\nM,60,0.01,-0.02\nM,61,0.03,0.04\n",
    ],
)
def test_long_and_wide_forms(write, scales, findings, text):
    scale = scales(write(text)).male.scale
    assert (scale.first_age, scale.first_year) == (60, 2020)
    assert scale.rates == pytest.approx(np.array([[0.01, -0.02], [0.03, 0.04]]))
    assert findings.inputs[0].role == "improvement"


def test_a_pair_beside_mortality(write, scales):
    name = write("Age,qx,AAx,qy,AAy\n60,0.008,0.016,0.004,0.005\n61,0.009,0.015,0.005,0.005\n")
    pair = scales(name)
    assert pair.male.scale.rates.tolist() == [[0.016], [0.015]]
    assert pair.female.scale.rates.tolist() == scales(f"{name}#AAy").male.scale.rates.tolist()


def test_a_scale_that_only_worsens_draws_a_warning(write, scales, findings):
    scales(write("Age,rate\n60,-0.01\n61,-0.01\n"))
    assert "change the signs" in findings.warnings[0]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("1", "1% or 0.01"),
        ("gat51", "mortality table"),
        ("soa:809", "mortality table"),
        ("soa:3139", "cumulative factor"),
        ("soa:2953", "cumulative factors"),
        ("soa:1441", "as negative"),
        ("mp2021", "end with mp2020"),
        ("mp202O", "mp2020"),
    ],
)
def test_bad_names(scales, spec, message):
    with pytest.raises(InputError, match=message):
        scales(spec)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Age,qx\n60,0.01\n61,0.02\n", "probabilities of death"),
        ("Age,Male\n" + "".join(f"{x},{1.1**x / 2e4}\n" for x in range(30, 70)), "as mortality"),
        ("Age,rate\n60,1.5\n61,1.4\n", "row 2, column 'rate': '1.5' is too large"),
        ("Age,2020,2022\n60,0.01,0.01\n", "from year 2020 to 2022"),
        ("Age,2020,2021,Ultimate\n60,0.01,0.01,0.02\n", "also 'Ultimate'"),
        ("Age,2020,2021\n60,0.01,0.01\n61,0.01,\n", "same ages in every year"),
    ],
)
def test_bad_files(write, scales, text, message):
    with pytest.raises(InputError, match=message):
        scales(write(text))
