"""What goes wrong around a command: its files, its output, its cache and Ctrl-C."""

import datetime
import os
import signal
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

import pdesolver as ps
from pdesolver.io import read_job

HEAD = 'as_of = 2025-09-26\ncurve = { flat = 0.04 }\nmodel = { type = "hull-white", a = 0.05, sigma = 0.01 }\n'
COMMAND = [sys.executable, "-m", "pdesolver"]
MODEL = ps.HullWhite(ps.Curve.flat(0.04, as_of="2025-09-26"), 0.05, 0.01)
posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's limits and signals")


@pytest.fixture
def write(tmp_path, monkeypatch):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    monkeypatch.chdir(tmp_path)
    return write


@pytest.mark.parametrize("cells", ["4%,fwd.csv", "oops,fwd.csv", "4%,{ file = 'fwd.csv' }"])
def test_no_output_replaces_a_file_that_a_bad_row_names(run, write, cells):
    curve = write("fwd.csv", "years,rate\n1,3.1\n")
    write("book.csv", f"type,start,end,rate,forward_curve\nswap,1,5,{cells}\n")
    result = run("price", write("job.toml", HEAD + 'book = { file = "book.csv" }'), "--output", "fwd.csv")
    assert (result.exit_code, curve.read_text()) == (2, "years,rate\n1,3.1\n")


def test_no_plot_replaces_an_input(run, write):
    curve, job = write("curve.svg", "Tenor,Zero\n1Y,3\n2Y,4"), write("job.svg", HEAD)
    results = run("curve", curve, "--plot", curve), run("simulate", job, "--plot", job)
    assert ([each.exit_code for each in results], job.read_text()) == ([2, 2], HEAD)


def test_any_fault_of_one_trade_leaves_the_others(run, job, monkeypatch):
    def timeline(self, as_of):
        raise ZeroDivisionError

    monkeypatch.setattr(ps.Swap, "timeline", timeline)
    path = job('type = "swap", start = 1, end = 2, rate = 0.03', 'type = "zero-coupon-bond", maturity = 1')
    for words in ["price"], ["price", "--risk"], ["check"]:
        result = run(*words, path)
        assert (result.exit_code, "97.04" in result.stdout, "ZeroDivisionError" in result.stderr) == (1, True, True)


@posix
@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("paths", [3, 300])
def test_output_that_is_cut_short_is_no_success(write, unbuffered, paths):
    import resource

    with open("paths.csv", "w") as file:
        done = subprocess.run(
            [*COMMAND, "simulate", write("job.toml", HEAD), "--format", "csv", "--paths", str(paths)],
            stdout=file,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        )
    assert (done.returncode, done.stderr.count("\n"), "not whole" in done.stderr) == (1, 1, True)


def test_a_damaged_cache_is_made_again(write, tmp_path):
    write("small.py", "from lattice.jit import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n")
    program = "import small; print(small.twice(21), sum(small.twice._compiled.stats.cache_hits.values()))"

    def run():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}
        return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=env).stdout

    assert run() == "42 0\n"
    for suffix, cut in ("nbc", False), ("nbi", True):
        (path,) = tmp_path.glob(f"cache/*/*.{suffix}")
        data = path.read_bytes()
        path.write_bytes(data[: len(data) // 2] + (b"" if cut else b"\xcc" * 8 + data[len(data) // 2 + 8 :]))
        assert [run(), run()] == ["42 0\n", "42 1\n"]


@posix
def test_after_ctrl_c_a_books_threads_begin_no_more_trades():
    begun = []

    class Slow(ps.ClosedForm):
        def price(self, problem, tol):
            begun.append(problem)
            if len(begun) == 3:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            time.sleep(0.05)
            return super().price(problem, tol)

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread gets signals")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        ps.price_book([ps.ZeroCouponBond(1)] * 1000, MODEL, Slow(), workers=2)
    signal.signal(signal.SIGINT, previous)
    for thread in threading.enumerate():
        if thread.name.startswith("ThreadPoolExecutor"):
            thread.join(5)
    assert len(begun) < 30


def test_a_warning_in_another_process_reaches_the_caller():
    odd = ps.CallableBond(ps.FixedRateBond(7, 0.04), calls={3: 100}, puts={3: 120})
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as pool,
        pytest.warns(UserWarning, match=r"\[1\]: The put") as seen,
    ):
        ps.price_book([ps.ZeroCouponBond(1), odd, ps.ZeroCouponBond(2)], MODEL, executor=pool)
    assert len(seen) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a." * 20_000 + "a = 1", "limits of 16 parts"),
        ("[" + '"a" . ' * 20_000 + "a]", "limits of 16 parts"),
        ("".join(f"a{n}.b.c = 1\n" for n in range(2000)), "1,000 keys"),
        ("a = " + "{ a = " * 5000, "brackets nest"),
        (
            "curve.flat = 0.03\n" + "".join(f'[model{".model" * n}]\ntype = "shifted"\n' for n in range(12)),
            "models nest",
        ),
        ('curve = { file = "C:\\Users\\me.csv" }', "backslash"),
        ('curve = { file = "data\\new.csv" }', "backslash"),
        (HEAD + 'book = { file = "long.csv" }', "beyond the limits"),
    ],
    ids=range(8),
)
def test_a_job_beyond_the_limits_is_refused_in_little_memory(write, text, message):
    write("long.csv", "type,start,end,rate\nswap,1,5,4%" + "\n" * 1_200_000)
    path = write("job.toml", text)
    tracemalloc.start()
    with pytest.raises(ps.InputError, match=message):
        read_job(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_dots_and_brackets_in_text_are_no_keys(write):
    trade = f"""[[trade]] # {"a." * 40}\nid = '{"[x." * 40}'\ntype = "zero-coupon-bond"\nmaturity = 1.5"""
    assert list(read_job(write("job.toml", HEAD + trade)).trades) == ["[x." * 40]


@pytest.mark.parametrize("terms", [{"maturity": datetime.date.max}, {"start": datetime.date.min}])
def test_the_limit_of_a_thousand_years_holds_for_dates(terms):
    with pytest.raises(ps.InputError, match="limit of 1000 years"):
        ps.price(ps.FixedRateBond(**{"maturity": datetime.date(2030, 1, 1), "coupon": 0.05} | terms), MODEL)
