"""The middle of a lumen, from its wall alone.

The middle is where the largest balls fit, and their centres are the vertices of the Voronoi
diagram of the wall's points (Antiga et al. 2008, doi:10.1007/s11517-008-0420-1).
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay, KDTree

from multiscale.arrays import Floats, Ints
from multiscale.geometry.anatomy.centreline import Centreline
from multiscale.geometry.measures import FaceMeasures, areas, unit
from multiscale.geometry.surface.radius import local_radius, mean_radius
from multiscale.geometry.surface.slicing import Slicer
from multiscale.geometry.surface.splitting import refined
from multiscale.geometry.surface.surface import Surface
from multiscale.remembering import remembered

_SAMPLES = 14.0
"""The points that are taken from each square radius of wall."""
_FEWEST_SAMPLES, _MOST_SAMPLES = 2_000, 60_000
_SMALLEST_BALL = 0.5
"""The smallest ball that counts, in local radii. A smaller one lies in a wrinkle."""
_MOST_TIPS = 1_000


class Medial:
    """The balls inside a surface whose normals leave the lumen, and the ways through them."""

    def __init__(self, surface: Surface) -> None:
        coarse = refined(surface, 0.7 * mean_radius(surface))[0]
        self.wall, longest = refined(coarse, 0.5 * local_radius(coarse))
        """The surface refined, with vertices all over it. The given ones keep their numbers."""
        self.given = len(surface.points)
        self.local_radius, self.slicer = 2 * longest, Slicer(self.wall)
        points, normals, sizes = _samples(self.wall, self.slicer.normals, self.local_radius)
        cells = Delaunay(points - points.mean(axis=0))
        corners = points[cells.simplices]
        self.centres = _circumcentres(corners)
        rays = corners - self.centres[:, None]
        self.radii = np.linalg.norm(rays[:, 0], axis=1)
        facing = np.vecdot(unit(rays), normals[cells.simplices])
        # A ball that only grazes the wall lies beyond an opening.
        self._inside = (facing.min(axis=1) > 0) & (facing.mean(axis=1) > 0.6)
        self._is_plain = self.radii > _SMALLEST_BALL * sizes[cells.simplices].mean(axis=1)

        first, side = np.nonzero(cells.neighbors > np.arange(len(corners))[:, None])
        second = cells.neighbors[first, side]
        steps = np.linalg.norm(self.centres[first] - self.centres[second], axis=1) + 1e-12
        scale = np.median(sizes)
        costs = 2 * scale * steps / (self.radii[first] ** 2 + self.radii[second] ** 2)
        # Steps outside are dear, not forbidden, so that a badly sampled throat is still passed.
        is_outside = ~(self._inside[first] & self._inside[second])
        costs[is_outside] = 1e4 * (1 + 10 * steps[is_outside] / scale)
        self._costs = csr_array((costs, (first, second)), shape=(len(corners),) * 2)

    def ball_behind(self, end: FaceMeasures) -> int:
        """The index of the ball that fills the vessel just inside an opening."""
        gaps = np.linalg.norm(self.centres - (end.centre - 0.5 * end.radius * end.normal), axis=1)
        return int(np.argmin(gaps + 0.5 * np.abs(self.radii - end.radius) + ~self._inside))

    def ways(self, root: int, starts: list[int]) -> list[Ints]:
        """For each start, the balls from it to the root that keep to the middle of the vessel."""
        previous = self._towards(root)[1]
        return [self._way(previous, start) for start in starts]

    def line(self, way: Ints) -> Centreline:
        """The centres and radii of the given balls."""
        return Centreline(self.centres[way], self.radii[way])

    def blind_ways(self) -> Iterator[Ints]:
        """The ways inward from each closed part that sticks out, the farthest first.

        As in TEASAR (Sato et al. 2000), each starts at the farthest ball that lies outside all
        ways so far. Those between the openings come before any.
        """
        balls = np.flatnonzero(self._inside & self._is_plain)
        if not len(balls):
            return
        ends = [self.ball_behind(self.wall.opening(loop)) for loop in self.wall.loops]
        # From the middle of a large sac, its own wall may be farther than any end.
        widest = balls[self.radii[balls] > 0.8 * self.radii[balls].max()]
        root = ends[0] if ends else self._farthest(widest, balls)
        costs, previous = self._towards(root)
        balls = balls[np.argsort(-costs[balls], kind="stable")]
        around, is_left = KDTree(self.centres[balls]), np.ones(len(balls), dtype=bool)
        is_used = np.zeros(len(costs), dtype=bool)

        def cover(way: Ints) -> None:
            new = way[~is_used[way]]
            is_used[new] = True
            for centre, radius in zip(self.centres[new], 1.05 * self.radii[new], strict=True):
                is_left[around.query_ball_point(centre, radius)] = False

        for end in ends:
            cover(self._way(previous, end))
        for count in range(_MOST_TIPS):
            if not is_left.any():
                return
            tip = is_left.argmax()
            cover(way := self._way(previous, balls[tip]))
            is_left[tip] = False
            yield from (way, way[::-1]) if not count and not ends else (way,)

    def _farthest(self, sources: Ints, among: Ints) -> int:
        costs = dijkstra(self._costs, directed=False, indices=sources, min_only=True)
        return int(among[costs[among].argmax()])

    def _towards(self, root: int) -> tuple[Floats, list[int]]:
        """The cost from each ball to the root, and the next ball on the way."""
        costs, previous = dijkstra(self._costs, False, root, return_predecessors=True)
        return costs, previous.tolist()

    def _way(self, previous: list[int], start: int) -> Ints:
        way = [int(start)]
        while previous[way[-1]] >= 0:
            way.append(previous[way[-1]])
        balls = np.array(way)
        return balls[self._inside[balls]]


@remembered
def medial_of(surface: Surface) -> Medial:
    """The middle of a surface, found once for the several stages that ask for it."""
    return Medial(surface)


def _samples(wall: Surface, normals: Floats, radius: Floats) -> tuple[Floats, Floats, Floats]:
    """Points on the wall, as dense as the local radius calls for, with their normals and radii."""
    random = np.random.default_rng(0)
    sizes = radius[wall.triangles].mean(axis=1)
    wanted = np.cumsum(_SAMPLES * areas(wall.points, wall.triangles) / sizes**2)
    count = int(np.clip(wanted[-1], _FEWEST_SAMPLES, _MOST_SAMPLES))
    owners = np.searchsorted(wanted, (np.arange(count) + random.random(count)) * wanted[-1] / count)
    shares, corners = random.dirichlet([2, 2, 2], count), wall.triangles[owners]
    points, facing = (np.einsum("ij,ijk->ik", shares, x[corners]) for x in (wall.points, normals))
    # Points that share a plane or a cylinder exactly would make the diagram degenerate.
    points += 1e-4 * sizes[owners, None] * random.standard_normal(points.shape)
    return points, unit(facing), sizes[owners]


def _circumcentres(corners: Floats) -> Floats:
    a, b, c = (corners[:, k] - corners[:, 0] for k in (1, 2, 3))
    terms = sum(
        np.vecdot(x, x)[:, None] * np.cross(y, z) for x, y, z in ((a, b, c), (b, c, a), (c, a, b))
    )
    volume = np.vecdot(a, np.cross(b, c))
    return corners[:, 0] + terms / (2 * np.where(volume == 0, 1e-30, volume))[:, None]
