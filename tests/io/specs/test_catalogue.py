import inspect

import pytest

import pdesolver as ps
from pdesolver.instruments.timeline import Instrument
from pdesolver.io.specs import catalogue
from pdesolver.models.model import Model


@pytest.mark.parametrize(
    ("cls", "name"), [(ps.CIR, "cir"), (ps.HullWhite, "hull-white"), (ps.ZeroCouponBond, "zero-coupon-bond")]
)
def test_a_type_is_the_class_name_with_hyphens(cls, name):
    assert catalogue.type_name(cls) == name


def test_every_public_model_and_instrument_has_an_entry():
    listed = {*catalogue.MODELS.values(), *catalogue.INSTRUMENTS.values(), *catalogue.PYTHON_ONLY.values()}
    public = [getattr(ps, name) for name in ps.__all__]
    classes = {cls for cls in public if inspect.isclass(cls) and not inspect.isabstract(cls)}
    assert {cls for cls in classes if issubclass(cls, (Model, Instrument))} == listed
