"""The arrays and the usual measures of results that several kinds share."""

from collections.abc import Mapping, Sequence
from typing import Any

from denpa.solvers.core.modelling import Array, Measurables, Offer

_MOST_OFFERED_PORTS = 4


def s_parameter_measurables(ports: int) -> Measurables:
    if not ports:
        return Measurables()

    def from_port_1(port: int, **how: Any) -> dict[str, Any]:
        return {"of": "s", "at": {"port_out": port, "port_in": 1}, "take": "db", **how}

    offers = [
        Offer("resonance", "Frequency of the best match", from_port_1(1, reduce="argmin")),
        Offer("best_match", "Lowest S11, in dB", from_port_1(1, reduce="min")),
        Offer("worst_match", "Highest S11, in dB", from_port_1(1, reduce="max")),
        Offer("bandwidth", "Width of the band with S11 under -10 dB", from_port_1(1, reduce="width", below="-10 dB")),
    ]
    for port in range(2, min(ports, _MOST_OFFERED_PORTS) + 1):
        offers += [
            Offer(f"lowest_s{port}1", f"Lowest S{port}1, in dB", from_port_1(port, reduce="min")),
            Offer(f"highest_s{port}1", f"Highest S{port}1, in dB", from_port_1(port, reduce="max")),
        ]
    if ports > 1:
        offers += [
            Offer("notch", "Frequency of the lowest S21", from_port_1(2, reduce="argmin")),
            Offer("passband", "Width of the band with S21 over -3 dB", from_port_1(2, reduce="width", above="-3 dB")),
            Offer("cutoff", "Top of the band with S21 over -3 dB", from_port_1(2, reduce="upper_edge", above="-3 dB")),
        ]
    numbers = range(1, ports + 1)
    return Measurables({"s": Array("S-parameters", {"frequency": (), "port_out": numbers, "port_in": numbers})}, offers)


def share_measurables(
    shares: Mapping[str, str], axes: Mapping[str, Sequence[int | str]], along: str = "frequency"
) -> Measurables:
    """`shares` has the array of each share of the power, by its word. Places are given `along` that axis."""
    first = {"at": at} if (at := {axis: labels[0] for axis, labels in axes.items() if labels}) else {}
    offers = []
    for word, array in shares.items():
        for extreme, reduce, place in (("least", "min", "dip"), ("most", "max", "peak")):
            where = {"of": array, **first, "reduce": f"arg{reduce}", "along": along}
            offers.append(Offer(f"{extreme}_{word}", f"The {extreme} that is {word}", {"of": array, "reduce": reduce}))
            offers.append(Offer(f"{word}_{place}", f"The {along} at which the {extreme} is {word}", where))
    arrays = {array: Array(f"Share of the power {word}", {along: (), **axes}) for word, array in shares.items()}
    return Measurables(arrays, offers)
