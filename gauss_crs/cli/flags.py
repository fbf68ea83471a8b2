"""How a message names one of the library's keywords on the command line."""

from __future__ import annotations

import shlex

#: The flags that are not their keyword with hyphens.
_FLAGS = {("clockwise", False): "--counter-clockwise", ("to_ellipsoid", False): "convert --inverse"}


def as_flag(name: str, value: object = None) -> str:
    """``--angle-unit gon`` for ``angle_unit="gon"``, and ``--free`` for ``free=True``."""
    flag = "--" + name.replace("_", "-")
    if value is None or isinstance(value, bool):
        return _FLAGS.get((name, bool(value)), flag)
    if isinstance(value, dict):
        return " ".join(f"{flag} {key}={shlex.quote(str(item))}" for key, item in value.items())
    return f"{flag} {shlex.quote(str(value))}"
