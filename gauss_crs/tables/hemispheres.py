"""Which way a longitude or a latitude counts: by its header, or by a column of letters."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..errors import GaussError, as_option, warn
from .angles import HEMISPHERES, hemisphere_word, letters_of
from .headers import (
    Axis,
    axes_named,
    find_name_column,
    header_key,
    header_words,
    hints_in,
    listed,
    part_named,
    unknown_words,
)
from .numbers import DITTOS, NO_VALUE, plain_signs, quoted
from .table import SAMPLE_ROWS, Table

#: Words of headers in German and Dutch, where O is east.
_EAST_IS_O = {"lange", "laenge", "breite", "langengrad", "breitengrad", "koordinaten", "lengte"}
_EAST_IS_O |= {"breedte", "lengtegraad", "coordinaten", "ost", "punkt", "hohe", "naam"}
_LETTER_HEADERS = {"ns", "ew", "ow", "sn", "we", "hem", "hemi", "hemisphere"}
#: A lone W or S in a header. In lat_s the letter may mean anything, such as start or sphere.
_LETTERS = {
    "lon": re.compile(r"(?<![^\W_])[Ww](?![^\W_])|(?<=[a-z])W$"),
    "lat": re.compile(r"(?<![\w'’])(?<!U\.)[Ss](?![^\W_])|(?<=[a-z])_?S$"),
}
_POSITIVE = {
    "lon": {"e", "east", "est", "ost", "este", "o"},
    "lat": {"n", "north", "nord", "norte"},
}
_SIDES, _NEGATIVE = {"lon": "WE", "lat": "SN"}, {"lon": "west", "lat": "south"}
_PLUS = {"positive", "positiv", "positif", "plus"}
_MINUS = {"negative", "negativ", "negatif", "neg", "minus"}


def mostly(table: Table, header: str, test: Callable[[str], object]) -> bool:
    values = [value for value in table.sample(header) if value.lower() not in DITTOS]
    return 2 * sum(bool(test(plain_signs(value))) for value in values) > len(values)


def ask_if_part(table: Table, cause: str, kind: str, columns: Sequence[str], *, ask: bool) -> None:
    """Ask whether columns belong to a coordinate, or only say that they were left out."""
    option = f"{kind}_column"
    advice = f"If so, give {as_option(option, ','.join(columns))}"
    if ask:
        raise GaussError(
            f"{cause} {advice}, and else {as_option(option, columns[0])}.", option=option
        )
    warn(f"{table.label}: {cause} It was read without. {advice}.")


def holds_hemispheres(table: Table, header: str, kind: str) -> bool:
    """Whether a column is mostly N and S, or E and W."""

    def fits(value: str) -> bool:
        word = letters_of(value)
        return word == "+" or (word, kind) == ("o", "lon") or HEMISPHERES.get(word, "x")[0] == kind

    if _has_another_use(header):
        return False
    found = [fits(value) for value in table.sample(header) if value.lower() not in DITTOS]
    # Under its own header one letter is enough, and the other cells are faults.
    return any(found) if header_key(header) in _LETTER_HEADERS else 2 * sum(found) > len(found)


def with_hemisphere(
    table: Table, axis: Axis, kind: str, found: list[str], others: list[str], chosen: bool
) -> Axis:
    """``found`` are the columns of this axis's letters, and ``others`` those of the other's."""
    if axis.hemisphere and (axis.named or axis.hemisphere in found):
        return axis
    if mostly(table, axis.columns[0], hemisphere_word):
        return replace(axis, hemisphere=None)
    headers = list(table.columns)
    first, last = headers.index(axis.columns[0]), headers.index(axis.columns[-1])
    beside = [*headers[max(first - 1, 0) : first], *headers[last + 1 : last + 2]]
    for name in sorted(found, key=lambda name: (name not in beside, name not in beside[:1])):
        headed = part_named(name) == "hemisphere" or kind in axes_named(name)
        if others or headed or (name in beside and not table.typed_header(name)):
            return replace(axis, hemisphere=name)
        if not axis.side and any(_is_negative(value.lower()) for value in table.sample(name)):
            cause = f"{quoted(name)} may hold the hemisphere of {quoted(axis.columns[0])}."
            ask_if_part(
                table, cause, kind, [*axis.columns, name], ask=name in beside and not chosen
            )
    if others and not (found or axis.side):
        for name in filter(None, [axis.hemisphere, *beside]):
            if name not in others:
                _refuse_foreign_letters(table, name, axis, kind)
    empty = axis.hemisphere and not table.sample(axis.hemisphere)
    return axis if empty else replace(axis, hemisphere=None)


def _refuse_foreign_letters(table: Table, header: str, axis: Axis, kind: str) -> None:
    """They cannot be guessed: V is west in Danish, and east in Czech."""
    values = sorted(set(table.sample(header)))
    letters = all(word.isalpha() and len(word) == 1 for word in map(letters_of, values))
    if letters and 0 < len(values) < 3 and not _has_another_use(header):
        negative, positive, option = _SIDES[kind][0], _SIDES[kind][1], f"{kind}_column"
        raise GaussError(
            f"{quoted(header)} may hold the hemisphere of {quoted(axis.columns[0])}, in letters "
            f"that are not known: {listed(values)}. Write {positive} and {negative}, or give "
            f"{as_option(option, f'{axis.columns[0]},{positive}')} if it holds none.",
            option=option,
        )


def _has_another_use(header: str) -> bool:
    return bool(find_name_column([header])) or header_words(header)[:1] == ["fixed"]


def _is_negative(word: str) -> bool:
    return HEMISPHERES.get(letters_of(word), "xx")[1] == -1


def _header_says_negative(header: str, kind: str) -> bool:
    """Whether a header has its values grow to the west or the south."""
    words = header_words(header)
    is_seconds = kind == "lat" and {"m", "min", "'"} & set(words)
    has_letter = len(header.strip()) > 1 and _LETTERS[kind].search(header) and not is_seconds
    ways = [
        word not in _POSITIVE[kind]
        for word in words
        if word in _POSITIVE[kind]
        or _NEGATIVE[kind] in hints_in(word)
        or (has_letter and word == _SIDES[kind][0].lower())
    ] or [True] * bool(has_letter)
    signs = [word in _PLUS for word in words if word in _PLUS | _MINUS]
    if ways and signs:  # In "west negative, east positive" the first sign is the first way's.
        return ways[0] == signs[0]
    return set(ways) == {True}  # "Longitude (E/W)" names both.


def counts_negative(table: Table, axis: Axis, kind: str) -> bool:
    header, option = axis.columns[0], f"{kind}_column"
    letters, word = _SIDES[kind], _NEGATIVE[kind]
    if axis.side and axis.side not in letters:
        raise GaussError(f"{as_option(option)} cannot count towards {axis.side}.", option=option)
    if axis.side:
        return axis.side == letters[0]
    rows = np.arange(min(table.size, SAMPLE_ROWS))
    cells = zip(table.texts(header, rows), table.texts(axis.hemisphere, rows))
    sides = [(t, s.lower() or hemisphere_word(t)) for t, s in cells if t.lower() not in NO_VALUE]
    bare = [text for text, side in sides if not side]
    signs = {plain_signs(text).startswith("-") for text in bare if text.strip("0., ")}
    counting, signed = (as_option(option, f"{header},{letter}") for letter in letters)
    if not _header_says_negative(header, kind):
        # A header like lat_start is a program's, but "Longitudine di ponente" is a person's.
        words = unknown_words(header) if axes_named(header) and "_" not in header else []
        words = [word for word in words if word != "g" or len(axis.columns) == 1]
        words = [word for word in words if word not in _PLUS | _MINUS]
        if False in signs and any(_is_negative(side) for _, side in sides):
            doubt = f"some values of {quoted(header)} say {word}, and others have no hemisphere"
        elif signs == {False} and words and not axis.hemisphere:
            doubt = f"{listed(words)} in the header {quoted(header)} was not understood"
        else:
            return False
        warn(
            f"{table.label}: {doubt}. Bare values were read as positive. Say so with {signed}, "
            f"or give {counting} if they count to the {word}."
        )
        return False
    if len(signs) == 2:
        raise GaussError(
            f"{quoted(header)} says {word}, but has values of both signs. Give {counting} if "
            f"{word} is positive, or {signed} if it is negative.",
            option=option,
        )
    if True in signs:
        warn(
            f"{table.label}: {quoted(header)} says {word} and has minus signs, which were read as "
            f"{word}. Say so with {signed}, or else give {counting}."
        )
    elif bare:
        warn(f"{table.label}: {quoted(header)} was read as counting to the {word}.")
    return True not in signs


def meaning_of_o(table: Table, axis: Axis) -> str:
    """O is the opposite of the other letter in the column, or east under German headers."""
    values = table.sample(axis.hemisphere or axis.columns[0])
    if not any("O" in value for value in values):
        values = []
    letters = {
        letter
        for value in values
        for letter in re.findall(r"(?<![A-Z])[EW](?![\w+-]*[a-z])", value)
    }
    if len(letters) == 1:
        return "E" if letters == {"W"} else "W"
    words = {word for header in table.columns for word in header_words(header)}
    return "E" if words & _EAST_IS_O else "O"
