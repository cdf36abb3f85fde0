"""The `kernel` decorator: numba compilation with a cache that cannot go stale.

numba checks only the file that holds a cached function, so an edited callee in another file goes unnoticed. Here
the cache folder is named after every source file of the kernel's own method (its module or package directly under
`denpa.physics`, or that package's `kernel` package). A kernel may therefore call only kernels of the same method.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
import platformdirs
from numba.core import event

from denpa.physics.compilation import announce_compilation

Function = TypeVar("Function", bound=Callable[..., Any])
_PHYSICS = Path(__file__).parent


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Function | None = None, /, **options: Any) -> Function | Callable[[Function], Function]:
    """Compile on first call, cache on disk and release the GIL. `options` go to `numba.njit`."""

    def decorate(function: Function) -> Function:
        # numba reads the folder once, as it decorates.
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(_cache_folder(_method_of(Path(function.__code__.co_filename))))
        try:
            settings = {"cache": True, "nogil": True, "error_model": "numpy"} | options
            return cast(Function, numba.njit(**settings)(function))
        finally:
            numba.config.CACHE_DIR = previous

    return decorate if function is None else decorate(function)


def _method_of(source: Path) -> Path:
    if not source.is_relative_to(_PHYSICS):
        return source
    method = _PHYSICS / source.relative_to(_PHYSICS).parts[0]
    return method / "kernel" if source.is_relative_to(method / "kernel") else method


@cache
def _cache_folder(method: Path) -> Path:
    sources = sorted(method.rglob("*.py")) if method.is_dir() else [method]
    digest = hashlib.sha256(numba.__version__.encode())
    for source in [*sources, _PHYSICS / "constants.py", Path(__file__)]:
        digest.update(source.read_bytes())
    return _cache_root() / f"{method.stem}-{digest.hexdigest()[:16]}"


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("DENPA_CACHE_DIR") or platformdirs.user_cache_dir("denpa")) / "kernels"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        # With no writable folder numba would fail at import. Compiling again in each process is the lesser harm.
        return Path(tempfile.mkdtemp(prefix="denpa-kernels-"))
    return root


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        announce_compilation()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompileListener())
