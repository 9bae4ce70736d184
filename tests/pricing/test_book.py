import os
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pdesolver as ps


def bermudans(count):
    draws = random.Random(1)
    swaps = (
        ps.Swap(1, draws.randint(3, 8), draws.uniform(0.03, 0.05), notional=10 ** draws.randint(0, 6))
        for _ in range(count)
    )
    return [ps.Swaption(swap, "bermudan") for swap in swaps]


MIXED = [
    *bermudans(20),
    ps.ZeroCouponBond(3),
    ps.FixedRateBond(4.3, 0.04),
    ps.Cap(0, 3, 0.04),
    ps.Floor(1, 3, 0.04),
    ps.CallableBond(ps.FixedRateBond(6, 0.04), calls={3: 101}, puts={3: 99}),
    ps.BondOption(ps.ZeroCouponBond(5), 88, ps.American(1, 2), kind="put"),
    ps.Claim(2, lambda t, r: r > 0.04),
]


def assert_agree(results, trades, model, **options):
    for result, trade in zip(results, trades, strict=True):
        alone = ps.price(trade, model, **options)
        assert abs(result.value - alone.value) <= result.error + alone.error
        assert result.error <= options.get("tol", 1e-6) * trade.timeline(None).notional


@pytest.mark.parametrize("method", ["pde", "tree"])
def test_a_mixed_book_agrees_with_each_price(black_karasinski, method):
    options = {"method": method, "tol": 1e-5, "spread": 0.002}
    assert_agree(ps.price_book(MIXED, black_karasinski, **options), MIXED, black_karasinski, **options)


@pytest.mark.parametrize("model", [ps.CIR(0.01, 0.2, 0.03, 0.3), ps.Vasicek(0.03, 0.3, 0.05, 0.01)])
def test_trades_along_the_lanes_reach_their_closed_forms(model):
    trades = [ps.Swaption(ps.Swap(2, 4 + index % 5, 0.02 + index / 8000)) for index in range(320)]
    for result, trade in list(zip(ps.price_book(trades, model, tol=1e-8), trades, strict=True))[::7]:
        assert abs(result.value - ps.price(trade, model, "closed-form").value) <= result.error <= 1e-6


def test_results_do_not_depend_on_who_does_the_work(black_karasinski):
    trades = bermudans(150)
    alone = ps.price_book(trades, black_karasinski, workers=1)
    assert ps.price_book(trades, black_karasinski, workers=3) == alone
    with ThreadPoolExecutor(2) as pool:
        assert ps.price_book(trades, black_karasinski, executor=pool) == alone


def test_a_failed_trade_is_named_or_kept():
    model = ps.BlackKarasinski(ps.Curve.from_zero_rates([2, 5], [0.03, 0.01]), 0.1, 0.2)
    trades = [ps.ZeroCouponBond(1), ps.ZeroCouponBond(4), "a bond", ps.ZeroCouponBond(2)]
    with pytest.raises(ps.InputError, match=r"instruments\[1\].*shift"):
        ps.price_book(trades, model)
    first, unfit, text, last = ps.price_book(trades, model, on_error="keep")
    assert (first.value, last.value) == pytest.approx(100 * np.exp([-0.03, -0.06]))
    assert isinstance(unfit, ps.InputError)
    assert isinstance(text, ps.InputError)
    assert ps.price_book([], model) == []


def test_a_trade_that_misses_its_tolerance_is_named(hull_white):
    with pytest.warns(ps.AccuracyWarning, match=r"instruments\[0\]"):
        ps.price_book([ps.ZeroCouponBond(1)], hull_white, tol=1e-16)


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_prices_a_lambda_model_though_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed")
    home, token = os.getpid(), str(tmp_path / "token")

    def volatility(t, r):
        if os.getpid() != home and len(np.atleast_1d(r)) > 100:  # on a worker, in the middle of a solve
            try:
                os.close(os.open(token, os.O_CREAT | os.O_EXCL))
            except FileExistsError:
                return 0.01
            os._exit(1)
        return 0.01

    model, trades = ps.ShortRateModel(lambda t, r: 0.3 * (0.05 - r), volatility, 0.03), bermudans(64)
    expected = ps.price_book(trades, model, workers=1)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        cluster.get_client() as client,
    ):
        found = ps.price_book(trades, model, executor=client.get_executor())
    assert os.path.exists(token)
    assert found == expected
