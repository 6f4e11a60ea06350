"""The viscosity that a segment's wall is given for one step while a steep front crosses it.

    τ = 2 t (s − s₀)₊²/s + T (M − M₀)₊² e²/(e² + r₀²),    e = (s/t − r₀)₊

The pressure gains τ (dP/dA) ∂A/∂t. At the steepest element s = |ΔQ|/(Ac) is the jump in Mach number
and t = h/c, so that s/t is the rate of strain; M is the segment's largest Mach number. The first
term, after von Neumann and Richtmyer (1950), spreads a shock over a few elements. The second keeps
a front from choking the flow in a narrowing. Neither acts on a heartbeat or on a steady flow.
"""

from multiscale.models.kernels import inlined, inner
from multiscale.models.segment.simd import WIDTH, Row, Rows, every, spread, sqrt, where

SMOOTH_JUMP = 0.02
"""s₀."""
SAFE_MACH = 0.3
"""M₀."""
_LIVING_RATE = 20.0
"""r₀ in 1/s: several times that of an artery in systole."""
_CHOKING_TIME = 0.03
"""T in s."""
_NOTABLE_TIME = 5e-4


@inlined
def for_shock(jump: float, crossing: float) -> tuple[float, float]:
    """The first term, and its derivative by ln s. That by ln t is the term itself."""
    if jump <= SMOOTH_JUMP:
        return 0.0, 0.0
    time = 2.0 * crossing * (jump - SMOOTH_JUMP) * (jump - SMOOTH_JUMP) / jump
    return time, time * (jump + SMOOTH_JUMP) / (jump - SMOOTH_JUMP)


@inlined
def for_choking(mach: float, rate: float) -> tuple[float, float, float]:
    """The second term, and its derivatives by ln M and by ln(s/t)."""
    if mach <= SAFE_MACH or rate <= _LIVING_RATE:
        return 0.0, 0.0, 0.0
    excess = rate - _LIVING_RATE
    share = excess * excess / (excess * excess + _LIVING_RATE * _LIVING_RATE)
    time = _CHOKING_TIME * (mach - SAFE_MACH) * (mach - SAFE_MACH) * share
    return time, 2.0 * time * mach / (mach - SAFE_MACH), 2.0 * time * (1.0 - share) * rate / excess


@inlined
def clear(pack: Row) -> None:
    pack.retardation = pack.jump = pack.mach = spread(0.0)
    pack.crossing = spread(1.0)


@inner
def measure(pack: Row, nodes: Rows) -> int:
    """Set τ, s, t and M after `clear`. Returns a tube whose second term is notable, or −1."""
    notable = -1
    for i in range(pack.rows):
        node = nodes[i]
        mach = abs(node.velocity) * sqrt(pack.density * pack.coriolis * node.inverse / node.slope)
        faster = mach > pack.mach
        pack.mach, pack.fastest = where(faster, mach, pack.mach), where(faster, i, pack.fastest)
    for i in range(pack.rows - 1):
        left, right = nodes[i], nodes[i + 1]
        inverse = 0.5 * (left.inverse + right.inverse)
        slowness = sqrt(2.0 * pack.density * inverse / (left.slope + right.slope))
        jump = abs(right.flow - left.flow) * inverse * slowness
        steeper = jump > pack.jump
        pack.jump, pack.steepest = where(steeper, jump, pack.jump), where(steeper, i, pack.steepest)
        pack.crossing = where(steeper, pack.spacing * slowness, pack.crossing)
    for lane in range(WIDTH):
        steepness, crossing, own = (
            pack.jump[lane],
            pack.crossing[lane],
            pack.tube == pack.tube[lane],
        )
        choking = for_choking(pack.mach[lane], steepness / crossing)[0]
        if choking > _NOTABLE_TIME:
            notable = max(notable, pack.tube[lane])
        pack.retardation = where(own, choking + for_shock(steepness, crossing)[0], pack.retardation)
    return notable


@inlined
def is_smooth(pack: Row, nodes: Rows) -> bool:
    """Whether s ≤ s₀ and M ≤ M₀ throughout, tested without roots or quotients."""
    smooth, inertia = spread(True), pack.density / (SAFE_MACH * SAFE_MACH) * pack.coriolis
    for i in range(pack.rows):
        left, right = nodes[max(i - 1, 0)], nodes[i]
        inverse = 0.5 * (left.inverse + right.inverse)
        jump = (right.flow - left.flow) * inverse
        limit = 0.5 * SMOOTH_JUMP * SMOOTH_JUMP * pack.lightness * (left.slope + right.slope)
        smooth &= jump * jump * inverse <= limit
        smooth &= inertia * right.velocity * right.velocity <= right.slope * right.area
    return every(smooth)
