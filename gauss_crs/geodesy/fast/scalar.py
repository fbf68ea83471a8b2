"""A kernel as one flat Python function of floats, for single points.

Calls, loops and attribute look-ups cost Python more than a kernel's arithmetic does. So the
kernel runs once on terms that record what is done to them, and the record is compiled with the
constants in place.
"""

from __future__ import annotations

import collections
import inspect
import math
from typing import Any, Callable

_UFUNCS = {
    "sqrt": "sqrt({})",
    "sin": "sin({})",
    "cos": "cos({})",
    "arctan2": "atan2({}, {})",
    "rint": "round({})",
}


def _operator(template: str) -> Callable[..., _Term]:
    return lambda *operands: _Term(template, *operands)


class _Term:
    """An operation on terms and numbers, not yet carried out."""

    def __init__(self, template: str, *operands: Any) -> None:
        self.template, self.operands = template, operands

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any) -> _Term:
        return _Term(_UFUNCS[ufunc.__name__], *operands)

    __add__, __radd__ = _operator("({} + {})"), _operator("({1} + {0})")
    __sub__, __rsub__ = _operator("({} - {})"), _operator("({1} - {0})")
    __mul__, __rmul__ = _operator("({} * {})"), _operator("({1} * {0})")
    __truediv__, __rtruediv__ = _operator("({} / {})"), _operator("({1} / {0})")
    __ge__ = _operator("({} >= {})")
    __neg__, __abs__ = _operator("(-{})"), _operator("abs({})")
    __le__, __gt__, __and__ = (
        _operator("({} <= {})"),
        _operator("({} > {})"),
        _operator("({} and {})"),
    )


def flattened(kernel: Callable[..., Any], constants: Any) -> Callable[..., tuple[Any, ...]]:
    """``kernel(constants, ...)`` as a function of floats."""
    names = list(inspect.signature(kernel).parameters)[1:]
    results = kernel(constants, *map(_Term, names))
    uses: collections.Counter[_Term] = collections.Counter()
    pending = list(results)
    while pending:
        term = pending.pop()
        uses[term] += 1
        if isinstance(term, _Term) and uses[term] == 1:
            pending += term.operands

    lines: list[str] = []
    variables: dict[_Term, str] = {}

    def text(term: Any) -> str:
        if not isinstance(term, _Term):
            return repr(float(term))
        if term in variables:
            return variables[term]
        expression = term.template.format(*map(text, term.operands))
        if uses[term] == 1 or not term.operands:
            return expression
        variables[term] = f"_{len(lines)}"
        lines.append(f"{variables[term]} = {expression}")
        return variables[term]

    returned = "".join(f"{text(result)}, " for result in results)
    body = "\n    ".join([*lines, f"return ({returned})"])
    namespace = dict(vars(math))
    exec(f"def flat({', '.join(names)}):\n    {body}", namespace)
    return namespace["flat"]
