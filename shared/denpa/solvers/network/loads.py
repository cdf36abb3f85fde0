"""Parts on some of a network's ports, such as the internal ports of a layout that is being tuned."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from denpa.errors import FieldError
from denpa.model.quantities import Integer
from denpa.physics.arrays import ComplexArray, FloatArray
from denpa.physics.planar.ports import incident_with_parts
from denpa.solvers.common.lumped_parts import LumpedPart, scattering_of

PortNumber = Annotated[Integer, Field(ge=1)]


class Load(LumpedPart):
    """A part that closes a port. The ports that stay open are numbered from 1 again."""

    port: PortNumber
    """The port of the file that it is connected to."""
    other_ports: Annotated[tuple[PortNumber, ...], Field(max_length=15)] = ()
    """Where its own `network` has its ports from the second on."""


def port_order(loads: Sequence[Load], ports: int) -> tuple[list[int], list[int]]:
    """For validators too: the ports that stay open and those that the loads close, counted from 0."""
    closed: list[int] = []
    for number, load in enumerate(loads):
        for port in (load.port, *load.other_ports):
            if port > ports or port - 1 in closed:
                problem = f"the network has {ports} ports" if port > ports else "that port has a load already"
                raise FieldError(f"loads.{number}", f"is on port {port}, but {problem}")
            closed.append(port - 1)
    if len(closed) == ports:
        raise FieldError("loads", "close every port; leave at least one open")
    return [port for port in range(ports) if port not in closed], closed


def loaded(loads: Sequence[Load], frequencies: FloatArray, s: ComplexArray) -> ComplexArray:
    """S (frequency, port, port) at the open ports. It is referred to the parts' own impedance, before and after."""
    kept, closed = port_order(loads, s.shape[1])
    ordered = s[:, kept + closed][:, :, kept + closed]
    return ordered[:, : len(kept)] @ incident_with_parts(ordered, scattering_of(loads, frequencies))
