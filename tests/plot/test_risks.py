import pytest

import pdesolver as ps
from pdesolver import plot


def test_each_bar_stands_at_its_own_quote():
    day, tenors = "2025-09-15", ["1Y", "5Y", "10Y", "30Y"]
    overnight = ps.Curve.from_swap_rates(tenors, [0.02, 0.022, 0.025, 0.026], "EUR-ESTR", as_of=day)
    forward = ps.Curve.from_swap_rates(["18M", "10Y"], [0.022, 0.027], "EUR-EURIBOR-6M", as_of=day, discount=overnight)
    swap = ps.Swap.standard("EUR-EURIBOR-6M", day, "8Y", 0.02, forward_curve=forward)
    risk = ps.risk(swap, ps.HullWhite(overnight, 0.03, 0.007))
    ax = plot.risk(risk)
    labels = [label.get_text() for label in ax.get_xticklabels()]
    keys, quotes, forwards = (dict(zip(labels, bars.datavalues, strict=True)) for bars in ax.containers)
    assert labels == ["1Y", "18M", "5Y", "10Y"]
    assert (keys["5Y"], keys["18M"]) == (risk.key_rates[overnight.times[1]], 0)
    assert (quotes["10Y"], forwards["18M"]) == (risk.par_rates["10Y"], risk.forward_par_rates["18M"])


def test_a_model_with_no_curve_has_no_key_rates():
    with pytest.raises(ps.InputError, match="Shifted"):
        plot.risk(ps.risk(ps.ZeroCouponBond(5), ps.Vasicek(0.03, 0.3, 0.05, 0.01)))
