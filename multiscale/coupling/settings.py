"""How the interface problem is solved."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Settings:
    """The coupling's method and limits. `tolerance` is relative to the strongest wave so far."""

    method: Literal["newton", "broyden", "iqn-ils"] = "broyden"
    tolerance: float = 1e-6
    max_iterations: int = 50
    reuse: int = 8
    """The earlier steps whose iterations IQN-ILS keeps."""
    max_divisions: int = 1
    """The most parts in which a step may be taken: a power of two."""
    caution: float = 1.0
    """The factor by which steps must be shorter than the longest that the models allow."""
