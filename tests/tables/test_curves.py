import pytest

from reserve.errors import InputError

EIOPA = "\ufeffCountry,Euro,United Kingdom\n1,0.03,0.04\n2,-0.001,0.05\n"
EIOPA_WORKBOOK = """Main menu,Euro,Japan
,EUR_31_12_2022_SWP,JP_31_12_2022_GVT
Coupon_freq,1,0
LLP,20,30
UFR,3.45,3.5
1,0.03,0.01
2,-0.001,0.02
"""


@pytest.mark.parametrize(
    "text",
    [
        "maturity,spot\n0.5,0.03\n2,-0.001\n10,0.045\n",
        "0,0\n0.5,0.03\n2,-0.001\n10,0.045\n",
        "Tenor,Rate\n10Y,4.5%\n6M,3%\n2Y,-0.1%\n",
        "Term (months);Zero rate (%)\n6;3,000\n24;-0,100\n120;4,500\n",
        "Term,Forward,Spot,Discount factor\n0.5,.1,.03,.9\n2,.1,-.001,1\n10,.1,.045,.6\n20,.1,,\n",
    ],
)
def test_forms_of_one_curve(write, curve, findings, text):
    loaded = curve(write(text))
    assert loaded.maturities.tolist() == [0.5, 2, 10]
    assert loaded.spots == pytest.approx([0.03, -0.001, 0.045])
    assert findings.inputs[0].role == "curve"


@pytest.mark.parametrize("text", [EIOPA, EIOPA_WORKBOOK])
def test_eiopa(write, curve, text):
    assert curve(write(text) + "#euro").spots.tolist() == [0.03, -0.001]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EIOPA, "(?s)2 columns.*#Euro.*United Kingdom"),
        ("term,rate\n1,3.1\n2,3.2\n", "row 2, column 'rate': '3.1' looks like per cent"),
        ("term,rate (%)\n1,0.031\n2,0.032\n", "look like plain fractions"),
        ("term,rate\n1,-100%\n", "between -100% and 100%"),
        ("term,rate\n1,0.03\n1,0.04\n", "row 3: maturity 1 is also in row 2"),
        ("term,rate\n1,0.03\n2,\n3,0.04\n", "row 3.*not a number"),
        ("year,rate\n2025,0.03\n2026,0.04\n", "maturity '2025'"),
        ("term,forward\n1,0.03\n", "spot rates"),
        ("Continuously compounded\nterm,spot\n1,0.03\n", "effective annual"),
    ],
)
def test_refusals(write, curve, text, message):
    with pytest.raises(InputError, match=message):
        curve(write(text))
