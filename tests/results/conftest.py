import pytest

from multiscale.simulation.coasting import Coasting
from multiscale.simulation.simulation import Simulation
from tests.results.cases import AWKWARD_NAMES, run, write_case, write_coupled_case


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "my results"


@pytest.fixture(scope="session")
def coupled(tmp_path_factory):
    """The file and the folder of a finished run whose vessel and probes have awkward names."""
    folder = tmp_path_factory.mktemp("coupled")
    probes = {name: {"at": "artery", "position": 0.5} for name in AWKWARD_NAMES}
    case = write_coupled_case(folder, vessel="../<b>&\"é'", probes=probes)
    run(case, folder / "out")
    return case, folder / "out"


@pytest.fixture
def before_step(monkeypatch):
    """`before_step(n, action)` has `action()` called once, just before step n is taken."""

    def arrange(number, action):
        advance, until, waiting = Simulation.advance, Coasting.until, [action]

        def disturbed(simulation):
            if simulation.steps + 1 == number and waiting:
                waiting.pop()()
            advance(simulation)

        def coast_short_of_it(coasting, last, *followers):
            return until(coasting, min(last, number - 1), *followers)

        monkeypatch.setattr(Simulation, "advance", disturbed)
        monkeypatch.setattr(Coasting, "until", coast_short_of_it)

    return arrange
