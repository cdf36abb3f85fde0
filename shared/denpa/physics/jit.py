"""The `kernel` decorator: numba compilation with a cache that cannot go stale.

numba checks only the file that holds a cached function, so an edited callee in another file goes unnoticed. Here
the cache folder is named after every source file of the kernel's own method (its module or package directly under
`denpa.physics`, or that package's `kernel` package). A kernel may therefore call only kernels of the same method.
"""

import hashlib
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from denpa.physics.compilation import announce_compilation, cache_root, one_at_a_time, vector_lanes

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
            return cast(Function, _taking_turns(numba.njit(**settings)(function)))
        finally:
            numba.config.CACHE_DIR = previous

    return decorate if function is None else decorate(function)


def _taking_turns(dispatcher: Any) -> Any:
    """Processes that need the same kernel at the same time compile it once between them."""
    if numba.config.DISABLE_JIT or dispatcher.stats.cache_path is None:
        return dispatcher
    compile_alone, function = dispatcher.compile, dispatcher.py_func
    lock_file = Path(dispatcher.stats.cache_path) / f"{function.__module__}.{function.__name__}.lock"

    def compile_in_turn(signature: Any) -> Any:
        # numba's own lock first, as when a kernel calls this one: in the other order two threads could deadlock.
        with global_compiler_lock, one_at_a_time(lock_file):
            return compile_alone(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


def _method_of(source: Path) -> Path:
    if not source.is_relative_to(_PHYSICS):
        return source
    method = _PHYSICS / source.relative_to(_PHYSICS).parts[0]
    return method / "kernel" if source.is_relative_to(method / "kernel") else method


@cache
def _cache_folder(method: Path) -> Path:
    sources = sorted(method.rglob("*.py")) if method.is_dir() else [method]
    digest = hashlib.sha256(f"{numba.__version__} {vector_lanes()}".encode())
    for source in [*sources, _PHYSICS / "constants.py", Path(__file__)]:
        digest.update(source.read_bytes())
    return _cache_root() / f"{method.stem}-{digest.hexdigest()[:16]}"


@cache
def _cache_root() -> Path:
    # With no writable folder numba would fail at import. Compiling again in each process is the lesser harm.
    return cache_root() or Path(tempfile.mkdtemp(prefix="denpa-kernels-"))


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        announce_compilation()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _CompileListener())
