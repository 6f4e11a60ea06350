"""Length units of files, and whether a vessel has a size that anatomy allows."""

import warnings
from collections.abc import Sequence

import numpy as np

from multiscale.errors import InputWarning

SCALES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
"""Each unit in metres."""

_NARROWEST, _WIDEST = 0.2e-3, 0.023
"""The radii of the finest imaged artery and of a dilated aortic root."""
_TYPICAL = 6e-3


def likely_unit(widest: float) -> str:
    """The unit in which a file's widest radius is nearest to that of a large artery."""
    return min(SCALES, key=lambda unit: abs(np.log(widest * SCALES[unit] / _TYPICAL)))


def warn_if_absurd(radii: Sequence[float], scale: float) -> None:
    """Warn if radii in metres, read in the unit of `scale`, suit another unit better."""
    narrowest, widest = min(radii), max(radii)
    if widest <= _WIDEST and narrowest >= _NARROWEST:
        return
    likely = likely_unit(widest / scale)
    if SCALES[likely] != scale:
        stated = next(unit for unit in SCALES if SCALES[unit] == scale)
        radius = widest if widest > _WIDEST else narrowest
        text = (
            f"read in {stated}, the vessel has a radius of {1e3 * radius:.3g} mm, "
            f"unlike a human artery. The file is probably in {likely}."
        )
        warnings.warn(text, InputWarning, stacklevel=2)
