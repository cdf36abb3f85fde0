"""A result as a set of files: `result.json`, `result.nc`, `plots.json` and the solver's exports."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from denpa.errors import FormatError
from denpa.formats.array_csv import arrays_csv, has_csv
from denpa.formats.netcdf import read_netcdf, write_netcdf
from denpa.model.result import Result
from denpa.plots.descriptions import PLOTS, Plot

FORMAT_VERSION = 1


def result_json(result: Result) -> bytes:
    document = {
        "format": FORMAT_VERSION,
        "summary": dict(result.summary),
        "units": dict(result.units),
        "warnings": list(result.warnings),
        "exports": list(result.exports),
        "provenance": dict(result.provenance),
    }
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False).encode()


def to_files(result: Result) -> dict[str, bytes]:
    return {
        "result.json": result_json(result),
        "result.nc": write_netcdf(result.data),
        "plots.json": PLOTS.dump_json(list(result.plots)),
        **result.exports,
    }


def from_files(files: Mapping[str, bytes]) -> Result:
    document = json.loads(files["result.json"])
    if document["format"] > FORMAT_VERSION:
        raise FormatError(f"this result has format {document['format']}; upgrade Denpa to read it")
    return Result(
        summary=document["summary"],
        data=read_netcdf(files["result.nc"]),
        warnings=document["warnings"],
        units=document["units"],
        plots=PLOTS.validate_json(files.get("plots.json", b"[]")),
        exports={name: files[name] for name in document["exports"] if name in files},
        provenance=document["provenance"],
    )


def save_result(result: Result, folder: str | Path) -> list[Path]:
    """Write the result's files and a PNG of each plot, and return their paths."""
    table = {"result.csv": arrays_csv(result.data)} if has_csv(result.data) else {}
    return write_files(table | to_files(result) | pictures_of(result.plots), folder)


def pictures_of(plots: Iterable[Plot]) -> dict[str, bytes]:
    from denpa.plots.static import render

    return {f"{plot.name}.png": render(plot) for plot in plots}


def write_files(files: Mapping[str, bytes], folder: str | Path) -> list[Path]:
    Path(folder).mkdir(parents=True, exist_ok=True)
    # Only a name's last part counts: a result from elsewhere must not write outside the folder.
    paths = {Path(folder) / Path(name).name: content for name, content in files.items()}
    for path, content in paths.items():
        path.write_bytes(content)
    return list(paths)


def load_result(folder: str | Path) -> Result:
    """Open a folder that `denpa run` or `denpa download` wrote."""
    if not (Path(folder) / "result.json").is_file():
        raise FormatError(f"{folder} is not a result folder: it has no result.json")
    return from_files({path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()})
