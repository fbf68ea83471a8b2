"""Which elements and attributes a ``gama-local`` file may have, in today's and older spellings."""

from __future__ import annotations

from ....tables.numbers import quoted
from .elements import Element

_SIGHT = "from to val stdev from_dh to_dh extern"
#: The attributes of each element, then its children. Those that the reader never asks for change
#: only Gama's output or its way of computing.
_WORDS = {
    "gama-local": ("version", "network"),
    "network": ("axes-xy angles epoch", "description parameters points-observations"),
    "description": ("", ""),
    "parameters": (
        "sigma-apr conf-pr sigma-act tol-abs latitude ellipsoid algorithm cov-band language "
        "encoding angular angles update-constrained-coordinates txt stx opr",
        "",
    ),
    "points-observations": (
        "distance-stdev direction-stdev angle-stdev azimuth-stdev zenith-angle-stdev",
        "point obs coordinates height-differences vectors",
    ),
    "point": ("id x y z fix adj xy height extern", ""),
    "obs": (
        "from orientation from_dh",
        "direction distance angle azimuth s-distance z-angle dh cov-mat",
    ),
    "coordinates": ("extern", "point cov-mat"),
    "height-differences": ("", "dh cov-mat"),
    "vectors": ("", "vec cov-mat"),
    **dict.fromkeys(("direction", "distance", "azimuth", "s-distance", "z-angle"), (_SIGHT, "")),
    "angle": ("from bs fs to rs val stdev from_dh bs_dh fs_dh extern", ""),
    "dh": ("from to val stdev dist extern", ""),
    "vec": ("from to dx dy dz from_dh to_dh extern", ""),
    "cov-mat": ("dim band", ""),
}
_GRAMMAR = {tag: tuple(set(words.split()) for words in lists) for tag, lists in _WORDS.items()}
_OTHER_FILES = {
    "gnu-gama-data": "this is a file of gama-g3, GNU Gama's program for geocentric networks. Only "
    "the files of gama-local can be read.",
    "gama-local-adjustment": "this is a result of gama-local. Give the file that it was made from.",
}


def network_of(root: Element) -> Element:
    """The ``<network>`` of a file. Whatever would otherwise be passed over is refused."""
    if root.tag == "gama-xml":
        root.tag = "gama-local"
    if root.tag != "gama-local":
        cause = f"the file begins with <{root.tag}>, and not with <gama-local>."
        raise root.error(_OTHER_FILES.get(root.tag, cause))
    _check(root)
    if len(root.children) != 1:
        raise root.error("<gama-local> must hold one <network>.")
    return root.children[0]


def _check(element: Element) -> None:
    attributes, children = _GRAMMAR[element.tag]
    for name in element.attributes:
        if name not in attributes and not name.startswith(("xmlns", "xsi:")):
            raise element.error(f"<{element.tag}> has no attribute {quoted(name)}.")
    if element.pieces and element.tag not in ("description", "cov-mat"):
        raise element.error(f"<{element.tag}> holds stray text: {quoted(element.text)}.")
    for child in element.children:
        if child.tag not in children:
            raise child.error(f"{quoted(child.tag)} is no element of <{element.tag}>.")
        _check(child)
