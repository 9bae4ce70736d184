import pytest

import pdesolver as ps


@pytest.mark.parametrize(
    ("title", "shift"),
    [
        ("Shifted lognormal volatilities in percent (shift 3%)", 0.03),
        ("Black volatilities,Shift,0.02", 0.02),
        ("Shifted Black vols with a shift of 150 bp", 0.015),
        ("2.5% shifted lognormal", 0.025),
        ("Displaced diffusion (displacement = 1%)", 0.01),
        ("EUR SLN 3% 2021-06-30", 0.03),
        ("Black vols; shift (bp): 200", 0.02),
        ("Shifted lognormal volatilities 2021", None),
        ("Shifted Black; shift 3", None),
        ("Black; shift 1% to 5Y and shift 2% after", None),
        ("Black volatilities (unshifted)", 0),
        ("Black volatilities with no shift", 0),
        ("Black volatilities; shift: 0%", 0),
    ],
)
def test_a_stated_shift_is_read_and_a_doubtful_one_is_not_guessed(tmp_path, title, shift):
    path = tmp_path / "volatilities.csv"
    path.write_text(f"{title}\nExpiry,1Y,5Y\n1Y,14,15\n5Y,15,15\n")
    matrix = ps.read_volatilities(path)
    assert (matrix.kind, matrix.shift, matrix.at(1, 1)) == ("black", shift, 0.14)
