"""A model's kernels must do what its methods do, and a model without any must be served alike."""

import copy
import pickle

import numpy as np
import pytest

from multiscale import SolverError
from multiscale.coupling.connections import Condition, Connections, Junction
from multiscale.coupling.coupler import Coupler
from multiscale.coupling.settings import Settings
from multiscale.models.batch import Stateless
from multiscale.models.blood import Blood
from multiscale.models.contract import Port, Quantity
from multiscale.models.lumped.outlets import Ladder, Outlets
from multiscale.models.lumped.pipes import Pipes
from multiscale.models.segment.model import Segments
from multiscale.models.segment.tube import Tube

BLOOD = Blood(1060.0, 4e-3)


def bifurcation(method, in_python):
    def tube(name, length):
        return Tube(name, length, np.full(6, 1e-4), np.full(6, 1e5))

    waves = Segments([tube("trunk", 0.1), tube("left", 0.01)], BLOOD)
    pipes = Pipes([tube("right", 1e-3)], BLOOD)
    outlets = Outlets([waves.ports[3], pipes.ports[1]], [Ladder(1e8, 1e-9, 1e9), Ladder(5e8)], 0.0)
    models = waves, pipes, outlets
    for index in in_python:
        models[index].compiled_step = lambda: None
    junctions = (
        Junction(("trunk.outlet", "left.inlet", "right.inlet"), total=True),
        Junction(("left.outlet", outlets.ports[0].name)),
        Junction(("right.outlet", outlets.ports[1].name)),
    )
    connections = Connections(junctions, (Condition("trunk.inlet", Quantity.FLOW),))
    return Coupler(models, connections, Settings(method, 1e-11), BLOOD.density, 0.0)


def pressures_and_updates(coupler):
    time, pressures, updates = 0.0, [], 0
    for step in [1e-3] * 30 + [5e-4] * 30 + [1e-3] * 30:
        time += step
        updates += coupler.advance(time, step, np.array([-5e-5 * np.sin(20 * time) ** 2]))
        pressures.append(coupler.response[1].copy())
    return np.array(pressures), updates


@pytest.mark.parametrize("method", ["newton", "broyden", "iqn-ils"])
@pytest.mark.parametrize("in_python", [(), (0,), (1, 2)])
def test_kernels_and_methods_give_the_same_steps(method, in_python):
    pressures, updates = pressures_and_updates(bifurcation(method, in_python))
    expected, needed = pressures_and_updates(bifurcation(method, range(3)))
    assert pressures == pytest.approx(expected, abs=1e-9 * expected.max())
    # Newton's method would take more updates with a wrong tangent.
    assert updates <= 1.05 * needed


class Root(Stateless):
    """P = √(1 + q) for the flow q into it, in SI. It has no answer below q = −1."""

    error = SolverError("it is drained", "Give it more.")

    def __init__(self):
        super().__init__([Port("root", Quantity.FLOW, 0.0, 1.0)], 1)
        self.asked = []

    def _advance(self, data):
        self.asked.append(data)
        if data[0] >= 1.0:
            raise self.error
        return np.array([data, np.sqrt(1.0 - data), [0.0]]), None

    def tangent(self):
        return np.array([[1.0], -0.5 / self._response[1], [0.0]])


def hold(model, pressure):
    conditions = Connections(conditions=(Condition("root", Quantity.PRESSURE),))
    coupler = Coupler([model], conditions, Settings("newton", 1e-10), 1.0, 0.0)
    coupler.advance(1.0, 1.0, np.array([pressure]))
    return -coupler.response[0, 0]


def test_an_update_without_an_answer_is_halved_and_a_model_may_keep_its_data():
    model = Root()
    assert hold(model, 0.1) == pytest.approx(0.1**2 - 1.0)
    # Newton's first update is (1 − 0.1)/0.5.
    assert np.ravel(model.asked[:3]) == pytest.approx([0.0, 1.8, 0.9])


def test_the_refusal_of_a_model_is_the_error_of_a_step_without_a_solution():
    with pytest.raises(SolverError, match="it is drained"):
        hold(Root(), -1.0)


@pytest.mark.parametrize("kind", [KeyError, KeyboardInterrupt])
def test_any_other_exception_of_a_model_reaches_the_caller_at_once(kind):
    model = Root()
    model.error = kind()
    with pytest.raises(kind):
        hold(model, 0.1)
    assert len(model.asked) == 2


def pressure_at(outlet, inflow):
    conditions = Connections(conditions=(Condition(outlet.ports[0].name, Quantity.FLOW),))
    coupler = Coupler([outlet], conditions, Settings("newton", 1e-10), 1.0, 0.0)
    coupler.advance(1.0, 1.0, np.array([-inflow]))
    return coupler.response[1, 0]


def test_a_subclass_that_changes_the_response_of_a_compiled_model_is_heard():
    class Raised(Outlets):
        def respond(self, data, tolerance):
            return super().respond(data, tolerance) + np.array([[0.0], [100.0], [0.0]])

    outlet = Raised([Port("end", Quantity.FLOW, 0.0, 1.0)], [Ladder(3.0)], 0.0)
    assert pressure_at(outlet, 2.0) == pytest.approx(3.0 * 2.0 + 100.0)


@pytest.mark.parametrize("index", range(3))
@pytest.mark.parametrize("name", ["begin_step", "respond", "tangent", "accept"])
def test_a_method_that_is_replaced_on_a_compiled_model_is_called(index, name):
    def stop(*_):
        raise NotImplementedError

    coupler = bifurcation("newton", ())
    setattr(coupler.models[index], name, stop)
    with pytest.raises(NotImplementedError):
        pressures_and_updates(coupler)


def test_the_models_that_override_nothing_keep_their_kernels():
    assert all(model.compiled_step() for model in bifurcation("newton", ()).models)


@pytest.mark.parametrize("shape", [(1, 3), (6, 1), (3,)])
def test_a_tangent_that_does_not_fit_its_model_is_refused(shape):
    model = Root()
    model.tangent = lambda: np.ones(shape)
    with pytest.raises(ValueError, match=r"tangent of Root has the shape .*, not \(3, 1\)"):
        hold(model, 0.1)


def pickled(model):
    return pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize("duplicate", [copy.deepcopy, pickled])
@pytest.mark.parametrize("kind", [Segments, Pipes])
def test_a_copy_of_a_model_fills_without_the_original(kind, duplicate):
    original = kind([Tube("tube", 0.1, np.full(6, 1e-4), np.full(6, 1e5))], BLOOD)
    original.compiled_step()
    twin, rest, inflow, step = duplicate(original), original.volume(), 1e-6, 1e-3
    ends = tuple(Condition(port.name, Quantity.FLOW) for port in twin.ports)
    coupler = Coupler([twin], Connections(conditions=ends), Settings("newton", 1e-10), 1060.0, 0.0)
    volumes = []
    for count in range(1, 21):
        coupler.advance(count * step, step, np.array([-inflow, 0.0]))
        volumes.append(twin.volume())
    assert volumes[-1] - volumes[-2] == pytest.approx(inflow * step, rel=1e-6, abs=0.0)
    assert original.volume() == rest


def test_a_coupling_refuses_to_be_copied():
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.deepcopy(bifurcation("newton", ()))
