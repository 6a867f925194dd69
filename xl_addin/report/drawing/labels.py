"""Putting names on a map so that none hides another, or a symbol."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from xl_addin.units import Array

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


@dataclass(frozen=True)
class Label:
    text: str
    at: Array  # in points, as are all lengths here
    clearance: float  # from there to the text
    size: float
    is_vital: bool = False  # it may cover a plain node, or stand off on a leader


def arranged(
    labels: Sequence[Label], symbols: Array, clutter: Array, frame: Array
) -> Iterator[tuple[Label, Array, bool]]:
    """Each label that has room, in order, with its centre and whether it stands off.

    ``symbols`` are (x, y, radius), and are never covered. As few points of ``clutter`` are covered as can be.
    """
    boxes = [np.array([x, y, radius, radius]) for x, y, radius in symbols]  # the centre, and half of each side
    for label in labels:
        half, taken = np.array([0.33 * len(label.text) + 0.15, 0.62]) * label.size, np.reshape(boxes, (-1, 4))
        for further in (0, 10, 22) if label.is_vital else (0,):
            reach = np.array(
                [np.array(side) * (half + (label.clearance + further) / np.hypot(*side) + 0.5) for side in _SIDES]
            )
            free = [
                centre
                for centre in label.at + reach
                if np.all((half <= centre) & (centre + half <= frame))
                and not np.all(np.abs(taken[:, :2] - centre) < taken[:, 2:] + half, axis=1).any()
            ]
            if free:
                centre = min(free, key=lambda one: int(np.all(np.abs(clutter - one) < half + 1, axis=1).sum()))
                boxes.append(np.concatenate([centre, half]))
                yield label, centre, further > 0
                break
