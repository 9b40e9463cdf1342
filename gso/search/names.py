"""Strategies by name, as run files, `minimize` and `gso compare` take them."""

from dataclasses import fields
from typing import Any

from gso.errors import InputError, suggestion
from gso.search import hc
from gso.search.auto import Auto
from gso.search.hybrid import GSO
from gso.search.protocol import Strategy

_HC_RULES: dict[str, hc.HcRule] = {
    "ga": hc.Static(1.0),
    "pso": hc.Static(0.0),
    "static": hc.Static(0.2),
    "dynamical": hc.Dynamical(),
    "self-adaptive": hc.SelfAdaptive(),
}
STRATEGY_NAMES = ("auto", *_HC_RULES)


def strategy_named(name: str, **options: Any) -> Strategy:
    """`options` are those of the strategy's class, such as `population`."""
    kind, colon, argument = name.strip().lower().partition(":")
    if kind not in STRATEGY_NAMES or (colon and kind != "static"):
        raise InputError(f"unknown strategy {name!r}; {suggestion(kind, STRATEGY_NAMES)}")
    family: type[Auto | GSO] = Auto if kind == "auto" else GSO
    for option in options.keys() - {field.name for field in fields(family)}:
        raise InputError(f"the strategy {kind} has no option {option}")
    if kind in _HC_RULES:
        options["hc"] = hc.Static(_share(argument)) if colon else _HC_RULES[kind]
    return family(**options)


def _share(text: str) -> float:
    try:
        if 0 <= float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"static:{text} needs an hc from 0 to 1, as in static:0.2")
