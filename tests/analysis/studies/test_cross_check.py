import pdesolver as ps
from pdesolver.pricing.price import METHODS


def test_every_method_that_applies_is_shown():
    check = ps.cross_check(ps.Swaption(ps.Swap(2, 7, 0.04)), ps.CIR(0.04, 0.3, 0.04, 0.1))
    assert {"pde", "tree", "closed-form"} <= set(check.results)
    assert check.agree
    assert "1.7855" in str(check)
    assert ">tree</td>" in check._repr_html_()


def test_a_wrong_method_is_caught(monkeypatch, hull_white):
    class Biased(ps.ClosedForm):
        def price(self, problem, tol):
            return super().price(problem.at_spread(1e-5), tol)

    monkeypatch.setitem(METHODS, "closed-form", Biased())
    check = ps.cross_check(ps.ZeroCouponBond(5), hull_white)
    assert not check.agree
    assert "DISAGREE" in str(check)
