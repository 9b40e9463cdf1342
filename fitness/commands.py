"""The physics commands, which reach `gso` through entry points. Each loads its physics only when it runs."""

from pathlib import Path
from typing import Annotated

import typer

from gso.cli.output import JsonFlag, answer


def simulate(
    deck: Annotated[Path, typer.Argument(metavar="DECK", help="A NEC-2 deck.")],
    frequency: Annotated[
        list[str] | None, typer.Option(metavar="F", help='Such as "480 MHz", in place of the deck\'s own. Repeatable.')
    ] = None,
    refine: Annotated[int, typer.Option(min=1, max=16, metavar="N", help="Use N times as many elements.")] = 1,
    as_json: JsonFlag = False,
) -> None:
    """Solve a NEC deck: impedances, S-parameters and gain."""
    from fitness.deck import results

    answer(results.simulate_deck(deck, frequency or [], refine), as_json, results.show)
