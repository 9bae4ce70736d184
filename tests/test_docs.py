"""The code in the README, the manual and the docstrings runs."""

import doctest
import importlib
import pkgutil
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest

import lattice
import pdesolver

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if BLOCK.search(page.read_text("utf-8"))
]


def docstrings():
    names = [
        name
        for package in (pdesolver, lattice)
        for name in (
            package.__name__,
            *(m.name for m in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")),
        )
        if not name.endswith("__main__")
    ]
    found = (test for name in names for test in doctest.DocTestFinder().find(importlib.import_module(name)))
    return [test for test in found if test.examples]


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    # Code names a file either from the examples' folder or from the one above it.
    for folder in (tmp_path, tmp_path / "examples"):
        shutil.copytree(ROOT / "examples", folder, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    with np.errstate(divide="raise", over="raise", invalid="raise"):
        yield


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        # The padding makes a traceback point at the page's own line.
        exec(compile("\n" * text.count("\n", 0, block.start(1)) + block[1], str(page), "exec"), namespace)


@pytest.mark.parametrize("docstring", docstrings(), ids=lambda docstring: docstring.name)
def test_docstring(docstring, tmp_path, monkeypatch):
    """As a user would paste it: with none of its module's names, and none of the project's files."""
    monkeypatch.chdir(tempfile.mkdtemp(dir=tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    docstring.globs, report = {}, []
    result = doctest.DocTestRunner(verbose=False).run(docstring, out=report.append)
    assert result.failed == 0, "".join(report)


@pytest.mark.parametrize("package", [pdesolver, pdesolver.plot, pdesolver.fd, pdesolver.io, pdesolver.pricing, lattice])
def test_every_public_name_has_an_example_with_a_result(package):
    parser = doctest.DocTestParser()
    examples = {name: parser.get_examples(getattr(package, name).__doc__) for name in package.__all__}
    assert [name for name, found in examples.items() if not any(example.want for example in found)] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("*/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
