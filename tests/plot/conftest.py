import pytest
from matplotlib import pyplot


@pytest.fixture(autouse=True)
def rendered():
    """Draw each figure that a test made, since some faults show only then."""
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
