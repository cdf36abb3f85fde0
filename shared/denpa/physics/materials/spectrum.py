"""One material over many decades of frequency: models with their ranges, and the bridges between them."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from denpa.physics.arrays import ComplexArray, FloatArray, IntArray
from denpa.physics.constants import VACUUM_PERMITTIVITY
from denpa.physics.materials.curves import Bridge
from denpa.physics.materials.response import Response, conduction

_EDGE = 1e-4
"""A range reaches this far beyond its ends, so that rounding cannot put a frequency on the wrong side."""
INTERPOLATED = "the values are interpolated between the models on either side, and the loss is only an estimate"
HELD = "the nearest known value is used"


class Piece(NamedTuple):
    """A model, from `low` to `high` in Hz."""

    low: float
    high: float
    response: Response
    source: str
    doubt: str = ""
    """Why it is only an estimate. Empty if it is trusted."""
    is_joined: bool = False
    """Whether the bridge from the piece below is trusted, as no resonance or band edge lies under it."""


class Spectrum:
    """A curve made of pieces, which has a value at every frequency and knows where that value is in doubt."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        """`pieces` rise in frequency and do not overlap."""
        first, last = pieces[0], pieces[-1]
        filled = [Piece(0.0, first.low, _below(first), "", HELD)] if first.low else []
        filled.append(first)
        for lower, upper in pairwise(pieces):
            if upper.low > lower.high * (1 + _EDGE):
                start, stop = complex(lower.response.value(lower.high)), complex(upper.response.value(upper.low))
                bridge = Response(0j, curve=Bridge(lower.high, upper.low, start, stop))
                filled.append(Piece(lower.high, upper.low, bridge, "", "" if upper.is_joined else INTERPOLATED))
            filled.append(upper)
        if last.high < math.inf:
            filled.append(Piece(last.high, math.inf, Response(complex(last.response.value(last.high))), "", HELD))
        self.pieces = tuple(filled)
        """They cover all frequencies. Those added here have no source."""
        self._edges = np.array(
            [lower.high * (1 + (_EDGE if lower.source else -_EDGE)) for lower in self.pieces[:-1]], dtype=float
        )

    def numbers_at(self, frequency: FloatArray) -> IntArray:
        """The index into `pieces` for each frequency."""
        return np.asarray(np.searchsorted(self._edges, frequency))

    def value(self, frequency: FloatArray) -> ComplexArray:
        return self._by_piece(Response.value, frequency)

    def slope(self, frequency: FloatArray) -> ComplexArray:
        return self._by_piece(Response.slope, frequency)

    def over(self, low: float, high: float) -> Response:
        """The simplest response that equals this one from `low` to `high`: one model, if one covers the band."""
        first, last = self.numbers_at(np.array([low, high]))
        responses = {piece.response for piece in self.pieces[first : last + 1]}
        return responses.pop() if len(responses) == 1 else Response(0j, curve=self)

    def _by_piece(self, read: Callable[[Response, FloatArray], ComplexArray], frequency: FloatArray) -> ComplexArray:
        numbers, found = self.numbers_at(frequency), np.empty(frequency.shape, dtype=complex)
        for number in np.unique(numbers):
            inside = numbers == number
            found[inside] = read(self.pieces[number].response, frequency[inside])
        return found


def _below(piece: Piece) -> Response:
    """Below its range an insulator keeps its permittivity, and a conductor its conductivity."""
    edge = complex(piece.response.value(piece.low))
    if edge.real > -edge.imag:
        return Response(edge)
    conductivity = -edge.imag * 2 * math.pi * piece.low * VACUUM_PERMITTIVITY
    return Response(complex(edge.real), (conduction(conductivity),))
