"""Risk to quotes, against building the curves again."""

import numpy as np
import pytest

import pdesolver as ps

TODAY, TENORS = "2025-09-15", ["6M", "2Y", "5Y", "10Y"]
OVERNIGHT, EURIBOR = np.array([0.019, 0.02, 0.0215, 0.025]), np.array([0.021, 0.022, 0.024, 0.027])
BUMPS = 1e-6 * np.eye(4)


def central(value, rates):
    return [-1e-4 * (value(rates + bump) - value(rates - bump)) / 2e-6 for bump in BUMPS]


def two_curves(overnight, euribor):
    curve = ps.Curve.from_swap_rates(TENORS, overnight, "EUR-ESTR", as_of=TODAY)
    forward = ps.Curve.from_swap_rates(TENORS, euribor, "EUR-EURIBOR-6M", as_of=TODAY, discount=curve)
    swap = ps.Swap.standard("EUR-EURIBOR-6M", TODAY, "7Y", 0.02, forward="1Y", forward_curve=forward, payment_lag=5)
    return ps.Swaption(swap, notice_days=2), ps.HullWhite(curve, 0.03, 0.008)


@pytest.mark.parametrize("method", ["pde", "tree", "closed-form"])
def test_each_quote_of_two_curves_with_the_others_held(method):
    def value(*quotes):
        return ps.price(*two_curves(*quotes), "closed-form").value

    risk = ps.risk(*two_curves(OVERNIGHT, EURIBOR), method)
    assert list(risk.par_rates) == list(risk.forward_par_rates) == TENORS
    assert [*risk.par_rates.values()] == pytest.approx(central(lambda q: value(q, EURIBOR), OVERNIGHT), abs=3e-7)
    assert [*risk.forward_par_rates.values()] == pytest.approx(
        central(lambda q: value(OVERNIGHT, q), EURIBOR), abs=1e-6
    )


@pytest.mark.parametrize("method", ["pde", "closed-form"])
def test_a_quoted_swap_with_a_lag_moves_with_its_own_quote_alone(method):
    model = ps.HullWhite(ps.Curve.from_swap_rates(TENORS, EURIBOR, "USD-SOFR", as_of=TODAY), 0.03, 0.008)
    swap = ps.Swap.standard("USD-SOFR", TODAY, "5Y", EURIBOR[2])
    annuity = sum(row.present_value for row in ps.cash_flows(swap, model).rows if row.leg == "fixed") / EURIBOR[2]
    assert [*ps.risk(swap, model, method).par_rates.values()] == pytest.approx([0, 0, 1e-4 * annuity, 0], abs=2e-8)


def test_par_bonds_by_their_times():
    def model(rates):
        return ps.HullWhite(ps.Curve.from_par_rates([1, 2, 5, 10], rates), 0.03, 0.008)

    bond = ps.FixedRateBond(7, 0.05)
    expected = central(lambda rates: ps.price(bond, model(rates), "closed-form").value, EURIBOR)
    assert ps.risk(bond, model(EURIBOR)).par_rates == pytest.approx(
        dict(zip([1, 2, 5, 10], expected, strict=True)), abs=1e-7
    )


@pytest.mark.parametrize("method", ["pde", "closed-form"])
def test_a_forward_curve_moves_with_the_rates_and_not_with_a_parameter(method):
    def value(level=0.0, b=0.03, fitted=True):
        option = ps.Swaption(ps.Swap(1, 5, 0.04, forward_curve=ps.Curve.flat(0.04 + level)))
        return option, ps.HullWhite(ps.Curve.flat(0.03 + level), 0.1, 0.01) if fitted else ps.Vasicek(
            0.03, 0.1, b, 0.01
        )

    def slope(name, at, **others):
        up, down = (ps.price(*value(**{name: at + h}, **others), "closed-form").value for h in (1e-6, -1e-6))
        return (up - down) / 2e-6

    assert ps.risk(*value(), method).dv01 == pytest.approx(-1e-4 * slope("level", 0.0), rel=1e-4)
    assert ps.risk(*value(fitted=False), method).sensitivities["b"] == pytest.approx(
        slope("b", 0.03, fitted=False), rel=2e-3
    )
