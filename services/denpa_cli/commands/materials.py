"""The command that lists the built-in materials and shows one."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from denpa_cli.commands.local import PANEL
from denpa_cli.job_files import AsJson
from denpa_cli.output import note, print_json, print_table

if TYPE_CHECKING:
    from denpa.model.materials import Material

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def materials(
    name: Annotated[str | None, typer.Argument(help="A material, to see its models and sources.")] = None,
    at: Annotated[
        list[str] | None, typer.Option(help="A frequency or wavelength, such as '10 GHz' or '633 nm'. May be repeated.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the built-in materials, or show one."""
    from denpa.errors import JobError
    from denpa.model.base import validate
    from denpa.model.materials import Material

    if name is None:
        if at:
            raise JobError.at("--at", "needs a material, as in: denpa materials gold --at '633 nm'")
        _list(as_json)
        return
    material = validate(Material, name)
    if at and material.pec:
        raise JobError.at("--at", "a perfect conductor has no permittivity")
    if at:
        _values(material, at, as_json)
    else:
        _models(material, as_json)


def _list(as_json: bool) -> None:
    from denpa.model.library import ALIASES, LIBRARY
    from denpa.model.materials import IDEAL

    ideal = [
        {"name": name, "group": "Ideal", "description": "Perfect conductor" if "pec" in keys else "ε = 1"}
        | {"holds_for": "every frequency", "sources": [], "aliases": []}
        for name, keys in IDEAL.items()
    ]
    records: list[dict[str, Any]] = ideal + [
        {"name": name, "group": entry.group, "description": entry.description, "holds_for": entry.trusted_text}
        | {"sources": entry.sources, "aliases": [alias for alias in ALIASES if ALIASES[alias] == name]}
        for name, entry in LIBRARY.items()
    ]
    if as_json:
        print_json(records)
    else:
        rows = ([one["name"], one["description"], one["holds_for"], ", ".join(one["sources"])] for one in records)
        print_table(["name", "what", "holds for", "sources"], rows)


def _models(material: "Material", as_json: bool) -> None:
    from denpa.model.library import LIBRARY
    from denpa.model.library.entries import band_text

    pieces = LIBRARY[material.name].pieces if material.name else []
    if as_json:
        print_json([{key: getattr(one, key) for key in ("low", "high", "source", "doubt")} for one in pieces])
    elif material.name:
        entry = LIBRARY[material.name]
        print(f"{material.name}: {entry.description}. Holds for {entry.trusted_text}.")
        rows = ([band_text(one.low, one.high), one.source, one.doubt] for one in pieces)
        print_table(["range", "source", "caution"], rows)
    else:
        print(f"{material.label()} at every frequency.")


def _values(material: "Material", places: list[str], as_json: bool) -> None:
    import numpy as np

    from denpa.units import engineering

    frequency = np.array([_hertz(place) for place in places])
    eps = material.permittivity(frequency)
    index = np.sqrt(eps)
    columns = {
        "frequency": frequency,
        "eps": eps.real,
        "eps_loss": abs(eps.imag),
        "n": index.real,
        "k": abs(index.imag),
    }
    records = [{key: float(values[row]) for key, values in columns.items()} for row in range(frequency.size)]
    warnings = material.warnings(frequency)
    if as_json:
        print_json({"values": records, "warnings": warnings})
        return
    rows = ([engineering(hertz, "Hz"), *(f"{x:.6g}" for x in rest)] for hertz, *rest in map(dict.values, records))
    print_table(list(columns), rows)
    for warning in warnings:
        note(f"Warning: {warning}")


def _hertz(written: str) -> float:
    from denpa.errors import JobError
    from denpa.model.axes import Spectral
    from denpa.model.base import validate

    for key in ("frequency", "wavelength"):
        try:
            return float(validate(Spectral, {key: written}).frequencies[0])
        except JobError:
            continue
    raise JobError.at("--at", f"expected a positive frequency or wavelength, such as '633 nm', not {written!r}")
