import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure


class Page(HTMLParser):
    """A report as a browser would take it apart."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text, self.tables, self.pictures = set(), [], "", {}, []
        self._section = self._cell = None
        self.feed(html.encode("utf-8").decode("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.links += [attributes[key] for key in ("src", "href") if key in attributes]
        if tag == "h2":
            self._section = attributes["id"]
        elif tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(attributes["src"].partition(",")[2]))
            self.pictures.append([text.strip() for text in svg.itertext() if text.strip()])
        elif tag == "tr":
            self.tables.setdefault(self._section, []).append([])
        elif tag in ("td", "th"):
            self._cell = ""

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.tables[self._section][-1].append(self._cell)
            self._cell = None

    def handle_data(self, data):
        self.text += data
        if self._cell is not None:
            self._cell += data

    def column(self, section, header):
        headers, *rows = self.tables[section]
        return [row[headers.index(header)] for row in rows]


@pytest.fixture
def read():
    """Parse a report, and check that it stands alone."""

    def parse(html):
        page = Page(html)
        assert not page.tags & {"script", "link", "iframe", "object", "b"}
        for link in page.links:
            assert link.startswith("data:image/svg+xml") or f'id="{link[1:]}"' in html
        assert "nan" not in page.text.lower().split()
        return page

    return parse


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def awkward_names():
    """Each name, and how a report shows it."""
    plain = [
        "<script>alert(1)</script>",
        "</td><b>&amp;\"'",
        r"$\frac{a$",
        "東京タワー",
        "{{ 7*7 }}",
    ]
    spelt = {"a\x00\x1b[31m": r"a\x00\x1b[31m", "\u202eabc": r"\u202eabc"}
    return {**dict(zip(plain, plain, strict=True)), **spelt, "007": "007", "_x": "_x"}
