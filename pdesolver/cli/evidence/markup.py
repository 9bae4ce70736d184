"""The parts of a page that needs no other file. All text goes through `escaped`, so a user's text stays text."""

import base64
import html
import io
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from pdesolver.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The browser is told to run no script and to fetch nothing, whatever the page holds.
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1, h2, h3, p, li { overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #bbb; }
h2, h3, h4 { break-after: avoid; }
table { border-collapse: collapse; margin: 0.6rem 0; font-size: 14px; display: block; overflow-x: auto; }
th { border-bottom: 1px solid #888; }
th, td { padding: 0.15rem 0.7rem; vertical-align: top; }
tbody tr:nth-child(even) { background: #f3f5f7; }
table + p { margin-top: 0; }
h4 { margin-bottom: 0; }
pre { background: #f3f5f7; padding: 0.7rem; font-size: 13px; white-space: pre-wrap; overflow-wrap: anywhere; }
img { max-width: 100%; break-inside: avoid; }
.passed, .failed { padding: 0.6rem 0.9rem; border-left: 5px solid; font-weight: 600; }
.passed { border-color: #2b7a3d; background: #eaf5ec; }
.failed { border-color: #b3261e; background: #fbeceb; }
@media print { body { margin: 0; max-width: none; } table { display: table; } }
"""


def escaped(text: object) -> str:
    return html.escape(printable(str(text)))


def element(tag: str, text: object, **attributes: str) -> str:
    listed = "".join(f' {name.rstrip("_")}="{escaped(value)}"' for name, value in attributes.items())
    return f"<{tag}{listed}>{escaped(text)}</{tag}>"


def verbatim(text: str) -> str:
    lines = text.replace("\r\n", "\n").expandtabs(4).rstrip().split("\n")
    return "<pre>" + "\n".join(map(escaped, lines)) + "</pre>"


def bullets(items: Iterable[str]) -> str:
    """Each item is markup already."""
    return "<ul>" + "".join(f"<li>{item}</li>" for item in items) + "</ul>"


def picture(draw: Callable[["Axes"], object], description: str) -> str:
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(8, 4.2), layout="constrained"), io.BytesIO()
    draw(figure.subplots())
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    data = base64.b64encode(image.getvalue()).decode()
    return f'<p><img alt="{escaped(description)}" src="data:image/svg+xml;base64,{data}"></p>'


def document(title: str, parts: Iterable[str]) -> str:
    head = [
        '<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        element("title", title),
        f"<style>{STYLE}</style>",
    ]
    return "\n".join(
        ["<!DOCTYPE html>", '<html lang="en">', "<head>", *head, "</head>", "<body>", *parts, "</body>", "</html>\n"]
    )
