"""How the interface problem is solved."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Settings:
    """`tolerance` is relative to the largest departure from the reference pressure so far."""

    method: Literal["newton", "broyden"] = "broyden"
    tolerance: float = 1e-6
    max_iterations: int = 50
