"""Splitting a deck's text into cards."""

import codecs
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from antennas.model import ModelError

MAX_DECK_BYTES = 10_000_000
_FIELD_SEPARATOR = re.compile(r"\s*,\s*|\s+")


@dataclass(frozen=True)
class Card:
    name: str
    text: str
    place: str

    @property
    def fields(self) -> list[str]:
        text = self.text.strip().removeprefix(",").strip()
        return _FIELD_SEPARATOR.split(text) if text else []

    def error(self, cause: str) -> ModelError:
        return ModelError(f"{self.place}: {self.name} card: {cause}")

    def numbers(self, count: int) -> list[float]:
        """The first `count` fields; as in NEC, missing ones are zero."""
        values = []
        for position, text in enumerate(self.fields[:count], 1):
            try:
                values.append(float(text or 0))
            except ValueError:
                values.append(math.nan)
            if not math.isfinite(values[-1]):
                raise self.error(f"field {position}, {text!r}, is not a number")
        return values + [0.0] * (count - len(values))

    def whole(self, value: float, meaning: str) -> int:
        if value != int(value) or abs(value) > 1e9:
            raise self.error(f"{meaning} must be a whole number, not {value:g}")
        return int(value)


def deck_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_DECK_BYTES + 1)
    except OSError as error:
        raise ModelError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_DECK_BYTES:
        raise ModelError(f"{path}: a deck may be {MAX_DECK_BYTES // 10**6} MB at most")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("latin-1")  # only comments can hold such bytes


def split_cards(text: str, origin: str) -> Iterator[Card]:
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", text.split("\x1a")[0]), 1):
        line = raw.strip()
        if line and line[0] not in "'#!":
            name, rest = line[:2].upper(), line[2:]
            yield Card(name, rest if name in ("CM", "CE") else re.split(r"['!]", rest)[0], f"{origin}, line {number}")
            if name == "EN":
                return
