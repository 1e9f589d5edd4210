"""The vertical scale of a curve that has poles. It is set by the regular part, and the poles run off the frame."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

# A pole dominates the solution out to about this distance, or to this share of the way to the next singular point.
POLE_RADIUS = 1.0
POLE_SHARE_OF_GAP = 0.3
# The frame reaches beyond the regular part by so many times its height, which shows a pole's rise.
HEADROOM = 1.0


def scale_to_regular_part(
    axes: Axes, places: np.ndarray, heights: Sequence[np.ndarray], singular: Sequence[complex]
) -> None:
    """Narrows the vertical limits of axes on which curves have been drawn.

    `places` are the complex x at which the curves are sampled, `heights` has the values of each curve there, and
    `singular` lists the poles and zeros.
    """
    if not len(singular) or not len(places):
        return
    regular = _is_regular(places, np.array(singular))
    lowest = min(curve[regular].min() for curve in heights)
    highest = max(curve[regular].max() for curve in heights)
    room = HEADROOM * (highest - lowest or abs(highest))
    bottom, top = axes.get_ylim()
    # On a side where no pole runs off, the limit stays near the curves, and not at a margin that the poles have set.
    bottom = max(bottom, lowest - room, min(curve.min() for curve in heights) - room / 10)
    top = min(top, highest + room, max(curve.max() for curve in heights) + room / 10)
    if bottom < top:
        axes.set_ylim(bottom, top)


def _is_regular(places: np.ndarray, singular: np.ndarray) -> np.ndarray:
    """For each place, whether it is clear of every singular point. If none is, the clearest ones count."""
    # This is the distance from the nearest singular point, in units of that point's radius.
    clearance = np.full(len(places), np.inf)
    for number, point in enumerate(singular):
        gap = abs(np.delete(singular, number) - point).min(initial=np.inf)
        radius = max(min(POLE_RADIUS, POLE_SHARE_OF_GAP * gap), np.finfo(float).eps)
        clearance = np.minimum(clearance, abs(places - point) / radius)
    return clearance >= min(1, clearance.max() / 2)
