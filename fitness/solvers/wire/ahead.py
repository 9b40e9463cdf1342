"""The kernels that a second core compiles during a first run, with their arguments' types. See `antennas.jit_ahead`.

The job itself starts on `pipeline.prepare`, the largest. These are in the order in which it will miss them most.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from numba import types
from numba.core.types import Type

from antennas import jit_ahead

_VERIFYING = "verifying"


class Call(NamedTuple):
    kernel: Callable[..., Any]
    arguments: tuple[Type, ...]


def expect_checks() -> None:
    """Say that a thin-wire model will be solved and checked."""
    jit_ahead.expect(__name__)


def expect_verifying() -> None:
    """Say that close wires will be searched, and the winner verified with round ones."""
    jit_ahead.expect(__name__, _VERIFYING)


def _floats(axes: int) -> Type:
    return types.Array(types.float64, axes, "C")


def _integers(axes: int) -> Type:
    return types.Array(types.int64, axes, "C")


def _complexes(axes: int) -> Type:
    return types.Array(types.complex128, axes, "C")


def _record(kind: type, *fields: Type) -> Type:
    return types.BaseTuple.from_types(fields, kind)


def calls_for_checks() -> list[Call]:
    # A job imports this module before it knows what it will need.
    from fitness.solvers.wire import factor, fill
    from fitness.solvers.wire.basis import Basis
    from fitness.solvers.wire.closeness import correction
    from fitness.solvers.wire.closeness.coupling import Couplings
    from fitness.solvers.wire.closeness.poles import Poles, choose_poles
    from fitness.solvers.wire.geometry import Geometry

    poles = _record(Poles, _floats(3), _integers(1), types.int64, _integers(1))
    couplings = _record(Couplings, _floats(4), _floats(4), _floats(4), _floats(1))
    closeness = _record(correction.Closeness, poles, couplings, _integers(1), _complexes(3))
    basis = _record(Basis, _integers(3), _floats(2), _integers(1))
    terms = _record(fill.Terms, types.float64, types.float64)
    geometry = _record(Geometry, _floats(3), _floats(3), _integers(2), _floats(2))
    media = _record(fill.Media, _floats(1), _complexes(2), _integers(1))
    return [
        Call(choose_poles, (_floats(3), types.int64)),
        Call(factor.condense, (_floats(2), _integers(1), _floats(3))),
        Call(correction.closeness_of, (poles, _integers(1))),
        Call(correction.between_currents, (closeness, _integers(1), _complexes(2))),
        Call(correction.add_closeness, (closeness, _complexes(3), basis, types.float64, terms, _floats(2))),
        Call(fill.fill, (geometry, basis, media, terms, _floats(3), types.int64, types.int64)),
    ]


def calls_for_sweeps() -> list[Call]:
    from fitness.solvers.wire import rational

    return [Call(rational.fit, (_floats(1), _integers(1), _complexes(2)))]


def calls_for_verifying() -> list[Call]:
    from fitness.solvers.wire import panels, refinement
    from fitness.solvers.wire.subspace import Subspace
    from fitness.solvers.wire.triangles import Triangle
    from fitness.solvers.wire.tubes import fill, retardation
    from fitness.solvers.wire.tubes.integrals import Workspace
    from fitness.solvers.wire.tubes.potentials import Rules

    shapes = (_floats(4), _floats(4), _integers(1), _integers(1))
    elements = _record(fill.Elements, _floats(5), _floats(2), _floats(1), _integers(1), *shapes, _integers(1))
    blocks = _record(fill.Blocks, _floats(2), _integers(2), _integers(1), _floats(1))
    work = _record(Workspace, _record(Rules, _floats(3), _floats(3)), _floats(2), _floats(2), _floats(3))
    stars = _record(retardation.Stars, _floats(2), _floats(3), _floats(2))
    sums = (_floats(1), _complexes(3), _complexes(3))
    singles = types.Array(types.float32, 1, "C")
    triangle = _record(Triangle, _floats(3), types.int64, types.int64)
    factors = _record(panels.Factors, singles, types.Array(types.complex64, 1, "C"), types.int64)
    space = _record(Subspace, _integers(1), _floats(3), _floats(5), _floats(4))
    state = _record(refinement.State, _floats(3), _floats(3), _floats(3), _complexes(2))
    return [
        Call(fill.fill, (elements, blocks, work, _floats(3), _floats(3))),
        Call(retardation.add_on_axes, (_floats(3), types.float64, _floats(2), *sums)),
        Call(retardation.add_across, (_floats(3), types.float64, _floats(2), stars, *sums)),
        Call(panels.eliminate, (triangle, types.int64, factors, singles, *[types.int64] * 4)),
        Call(refinement.solve_pair, (triangle, factors, space, _floats(1), types.float64, state, types.int64)),
    ]


def _compile(calls: list[Call]) -> None:
    for call in calls:
        call.kernel.compile(call.arguments)  # type: ignore[attr-defined]


if __name__ == "__main__":
    jit_ahead.end_with_the_job()
    if _VERIFYING in sys.argv:
        _compile(calls_for_checks())
        _compile(calls_for_verifying() + calls_for_sweeps())
    else:
        _compile(calls_for_sweeps() + calls_for_checks())
