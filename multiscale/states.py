"""States within states."""

from multiscale.arrays import State


def nested(name: str, state: State) -> State:
    """The entries of `state`, filed under `name`."""
    return {f"{name}.{key}": value for key, value in state.items()}


def part(state: State, name: str) -> State:
    """The state that `nested` filed under `name`."""
    prefix = f"{name}."
    return {key[len(prefix) :]: value for key, value in state.items() if key.startswith(prefix)}
