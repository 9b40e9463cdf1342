"""Reading a NEC-2 deck into a wire model."""

import os
from pathlib import Path

import numpy as np

from antennas.model import MAX_SEGMENTS, Conductor, Load, ModelError, Network, Source, WireModel
from antennas.nec.cards import Card, deck_text, split_cards

MAX_FREQUENCY_STEPS = 100_000
_DEFAULT_FREQUENCY_HZ = 299.8e6
_NO_EFFECT = ("CM", "CE", "XQ", "EN", "EK", "PT", "PQ")  # they steer NEC's printing or its kernel


def read_nec(path: str | os.PathLike[str]) -> WireModel:
    """Read a deck. A card that cannot be honoured raises `ModelError` with its name and line."""
    return parse_nec(deck_text(Path(path)), str(path))


def parse_nec(text: str, origin: str = "deck") -> WireModel:
    deck = _Deck()
    for card in split_cards(text, origin):
        if card.name == "CM" and not deck.title:
            deck.title = card.text.strip()
        if card.name not in _NO_EFFECT:
            handler = getattr(deck, f"card_{card.name}", None)
            if handler is None:
                raise ModelError(f"{card.place}: {card.name!r} is not a card that can be simulated")
            handler(card)
    if not deck.wires:
        raise ModelError(f"{origin}: the deck has no wires (GW cards)")
    return deck.model()


class _Deck:
    def __init__(self) -> None:
        self.title = ""
        self.wires: list[list[float]] = []
        self.segment_tags: list[int] = []
        self.sources: list[Source] = []
        self.loads: list[Load] = []
        self.conductors: list[Conductor] = []
        self.networks: list[Network] = []
        self.frequencies: list[float] = []

    def model(self) -> WireModel:
        wires = np.array(self.wires)
        return WireModel(
            wires[:, 2:5],
            wires[:, 5:8],
            wires[:, 8],
            wires[:, 1],
            tuple(self.sources),
            tuple(self.loads),
            tuple(self.conductors),
            tuple(self.frequencies or [_DEFAULT_FREQUENCY_HZ]),
            wires[:, 0].astype(int),
            self.title, tuple(self.networks),
        )

    def segments(self, card: Card, tag: float, first: float, last: float) -> tuple[int, ...]:
        tag, first, last = (card.whole(value, "a tag or segment") for value in (tag, first, last))
        tagged = [index for index, own in enumerate(self.segment_tags) if tag in (0, own)]
        if not tagged:
            raise card.error(f"no wire has tag {tag}")
        if first == last == 0:
            return tuple(tagged)
        if not 1 <= first <= (last or first) <= len(tagged):
            raise card.error(f"tag {tag} has segments 1 to {len(tagged)}, not {first} to {last or first}")
        return tuple(tagged[first - 1 : last or first])

    def card_GW(self, card: Card) -> None:
        values = card.numbers(9)
        tag, count = card.whole(values[0], "the tag"), card.whole(values[1], "the number of segments")
        if not 0 < count <= MAX_SEGMENTS - len(self.segment_tags):
            raise card.error(f"a wire needs at least one segment, and a deck may have {MAX_SEGMENTS:,} at most")
        if values[8] <= 0 or values[2:5] == values[5:8]:
            raise card.error("a wire needs a positive radius and two different ends")
        self.wires.append(values)
        self.segment_tags += [tag] * count

    def card_GE(self, card: Card) -> None:
        if card.numbers(1)[0]:
            raise card.error("only free space (GE 0) can be simulated")

    def card_EX(self, card: Card) -> None:
        kind, tag, segment, _, real, imaginary = card.numbers(6)
        if kind != 0 or segment == 0:
            raise card.error("give a voltage source (type 0) on one segment")
        self.sources.append(Source(self.segments(card, tag, segment, segment)[0], complex(real, imaginary) or 1.0))

    def card_LD(self, card: Card) -> None:
        kind, tag, first, last, *values = card.numbers(7)
        segments = self.segments(card, tag, first, last)
        if kind in (0, 1):
            self.loads.append(Load(segments, values[0], values[1], values[2], parallel=kind == 1))
        elif kind == 4:
            self.loads.append(Load(segments, values[0], reactance_ohm=values[1]))
        elif kind == 5 and values[0] > 0:
            self.conductors.append(Conductor(values[0], None if tag == first == last == 0 else segments))
        else:
            raise card.error("give type 0, 1 or 4, or type 5 with a positive conductivity")

    def card_NT(self, card: Card) -> None:
        values = card.numbers(10)
        first, second = (self.segments(card, tag, segment, segment)[0] for tag, segment in (values[:2], values[2:4]))
        self.networks.append(Network(first, second, *(complex(*values[at : at + 2]) for at in (4, 6, 8))))

    def card_FR(self, card: Card) -> None:
        kind, count, _, _, start, step = card.numbers(6)
        if not 0 <= count <= MAX_FREQUENCY_STEPS - len(self.frequencies):
            raise card.error(f"a deck may have {MAX_FREQUENCY_STEPS:,} frequencies at most")
        steps = np.arange(max(card.whole(count, "the number of steps"), 1))
        with np.errstate(over="ignore"):
            megahertz = start * step**steps if kind == 1 else start + step * steps
        if not ((megahertz > 0) & (megahertz < 1e12)).all():
            raise card.error("frequencies must be positive and finite")
        self.frequencies += (megahertz * 1e6).tolist()
