"""The syntax of WKT: keywords with brackets, quoted text and numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, Union

from ..errors import GaussError

_TOKEN = re.compile(r'\s*(?:("(?:[^"]|"")*")|([^\s"\[\](),]+)\s*([\[(])?|([\])])|,)')
_DEEPEST = 30


class Node(NamedTuple):
    """``KEYWORD[item, ...]``. Items that are not nodes stand as written, quotes and all."""

    keyword: str
    items: list[Union[Node, str]]  # noqa: UP007 (Python 3.9 may evaluate this)

    def __str__(self) -> str:
        return f"{self.keyword}[{','.join(map(str, self.items))}]"

    @property
    def name(self) -> str:
        """The text of the first item."""
        first = str(self.items[0]) if self.items else ""
        return first[1:-1].replace('""', '"') if first.startswith('"') else first

    def children(self, *keywords: str) -> list[Node]:
        return [item for item in self.items if isinstance(item, Node) and item.keyword in keywords]

    def walk(self, keyword: str) -> Iterator[Node]:
        """Every node of a keyword, at any depth."""
        if self.keyword == keyword:
            yield self
        for item in self.items:
            if isinstance(item, Node):
                yield from item.walk(keyword)


def quote(text: str) -> str:
    """Text as a WKT string, whatever it holds."""
    return '"' + text.replace('"', '""') + '"'


def parse(wkt: str) -> Node:
    text = wkt.strip()
    open_nodes, position = [Node("", [])], 0
    while position < len(text) and 0 < len(open_nodes) < _DEEPEST:
        match = _TOKEN.match(text, position)
        if not match:
            break
        quoted, word, opening, closing = match.groups()
        position = match.end()
        if opening:
            node = Node(word.upper(), [])
            open_nodes[-1].items.append(node)
            open_nodes.append(node)
        elif closing:
            open_nodes.pop()
        elif quoted or word:
            open_nodes[-1].items.append(quoted or word)
    top = open_nodes[0].items if len(open_nodes) == 1 and position == len(text) else []
    if len(top) != 1 or not isinstance(top[0], Node):
        raise GaussError(f"The text is not valid WKT, at character {position + 1}.")
    return top[0]
