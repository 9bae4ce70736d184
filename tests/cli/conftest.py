import pytest
from typer.testing import CliRunner

from pdesolver.cli import app


@pytest.fixture
def run():
    """Run the command in this process. An exception that would be a traceback fails the test."""
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def job(tmp_path):
    """Write a job of the given trades, under Hull–White on a flat 3% curve."""

    def job(*trades, sigma=0.01, top=""):
        path = tmp_path / "job.toml"
        model = f'model = {{ type = "hull-white", a = 0.1, sigma = {sigma} }}'
        tables = ", ".join(f"{{ {trade} }}" for trade in trades)
        path.write_text(f"{top}\ncurve = {{ flat = 0.03 }}\n{model}\ntrade = [{tables}]\n", encoding="utf-8")
        return path

    return job
