"""Style sheets, scripts and pictures. Plotly's script comes from its installed Python package."""

import hashlib
import re
from functools import cache
from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse

from denpa_gateway.web.manual.files import ROOT

PLOTLY = "plotly.min.js"
_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml", ".png": "image/png"}
_HERE = Path(__file__).parent
_PICTURES = ROOT / "docs" / "solvers" / "images"
router = APIRouter()


@cache
def _paths() -> dict[str, Path]:
    found = [*(_HERE / "static").iterdir(), *_PICTURES.glob("*.png")]
    own = {path.name: path for path in found if path.suffix in _MEDIA_TYPES}
    return own | {PLOTLY: Path(str(files("plotly") / "package_data" / PLOTLY))}


@cache
def _version() -> str:
    stamps = sorted((name, path.stat().st_size, path.stat().st_mtime) for name, path in _paths().items())
    return hashlib.sha256(repr(stamps).encode()).hexdigest()[:10]


def asset_url(name: str) -> str:
    """The folder changes with the files, so browsers may keep them for good, and scripts import their own release."""
    return f"/static/{_version()}/{name}"


def picture_url(kind: str) -> str | None:
    """A plot of the kind's first example. A plug-in has none."""
    return asset_url(f"{kind}.png") if f"{kind}.png" in _paths() else None


@cache
def unused_plotly_styles() -> list[str]:
    """Plotly adds inline styles for street maps, which the policy refuses, unless elements with these ids exist."""
    return re.findall(r'getElementById\("([0-9a-f]{64})"\)', _paths()[PLOTLY].read_text(encoding="utf-8"))


@router.get("/static/{version}/{name}")
def get_asset(version: str, name: str) -> FileResponse:
    if name not in _paths():
        raise HTTPException(404, "There is no such file.")
    path, caching = _paths()[name], "max-age=31536000, immutable" if version == _version() else "no-cache"
    headers = {"Cache-Control": caching, "X-Content-Type-Options": "nosniff"}
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], headers=headers)
