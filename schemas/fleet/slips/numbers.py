"""One pass over the fleet file as it was typed: its numbers are judged and put into our units."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from schemas.fleet.model import Fleet
from schemas.fleet.slips.key_units import converted
from schemas.fleet.slips.keys import Keys, Nested, Number, keys_of
from schemas.fleet.slips.marks import Commas
from schemas.fleet.slips.slip import Slip
from schemas.fleet.slips.values import number_in, slip_in
from schemas.fleet.yaml_lines import Place


class Numbers:
    """`data` has the model's keys and units. What was given is left as it is, for its aliases."""

    def __init__(self, given: Any, text: str) -> None:
        self.slips: list[Slip] = []
        self._commas = Commas(text)
        self._written_keys: dict[Place, str] = {}
        # A fleet repeats few values many times, and aliases repeat whole lists.
        self._judged: dict[tuple[Number, str | int], tuple[Any, Slip | None]] = {}
        self.data = self._entries(given, keys_of((Fleet,)), ())

    def as_written(self, place: Place) -> Place:
        """Return a place in `data` with the keys that the file has there."""
        return tuple(self._written_keys.get(place[: n + 1], part) for n, part in enumerate(place))

    def _entries(self, given: Any, keys: Keys, place: Place) -> Any:
        if isinstance(given, list):
            return [
                self._entries(item, keys, (*place, index)) if isinstance(item, dict) else item
                for index, item in enumerate(given)
            ]
        if not isinstance(given, dict):
            return given
        mapping = {}
        for name, value in self._items(given):
            key = keys.get(name)
            if isinstance(key, Nested):
                mapping[name] = self._nested(value, key, (*place, name))
            elif key is None:
                mapping[name] = value
            elif key.name in mapping:
                both = f"{self.as_written((*place, key.name))[-1]} and {name} are the same setting"
                self.slips.append(Slip((*place, name), both, "give only one of them", True))
            else:
                mapping[key.name] = self._number(value, key, (*place, key.name))
        return mapping

    def _nested(self, given: Any, key: Nested, place: Place) -> Any:
        if key.by_name and isinstance(given, dict):
            return {n: self._entries(entry, key.keys, (*place, n)) for n, entry in given.items()}
        return self._entries(given, key.keys, place)

    def _items(self, given: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        """With each number whole again that a comma has cut in two, for the model to refuse."""
        if None in given.values():
            mended = dict(given)
            for (name, value), (stray, nothing) in pairwise(given.items()):
                is_cut = nothing is None and stray[:1].isdecimal() and number_in(value) is not None
                if is_cut and (whole := self._commas.rejoined(value, stray)):
                    mended[name] = whole
                    del mended[stray]
            given = mended
        return iter(given.items())

    def _number(self, given: Any, key: Number, place: Place) -> Any:
        if key.written.key != key.name:
            self._written_keys[place] = key.written.key
        identity = key, given if isinstance(given, str) else id(given)
        if identity not in self._judged:
            self._judged[identity] = self._judge(given, key)
        value, slip = self._judged[identity]
        if slip:
            self.slips.append(replace(slip, place=place))
        return value

    def _judge(self, given: Any, key: Number) -> tuple[Any, Slip | None]:
        def in_our_unit(text: Any) -> Any:
            value = None if key.written.factor == 1 else number_in(text)
            return text if value is None else repr(converted(value, key.written.factor))

        value: Any
        if isinstance(given, dict):
            table = dict(self._items(given))
            texts, value = list(table.values()), {n: in_our_unit(v) for n, v in table.items()}
        elif isinstance(given, list):
            texts, value = given, list(map(in_our_unit, given))
        else:
            texts, value = [given], in_our_unit(given)
        if not all(isinstance(text, str) for text in texts):
            return value, None
        return value, slip_in(key, texts, (), self._commas if isinstance(given, list) else None)
