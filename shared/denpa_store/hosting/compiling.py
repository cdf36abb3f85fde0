"""Compiles the kernels ahead of need, in processes of their own, since numba compiles one function at a time."""

import hashlib
import logging
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from denpa.machine import processor_name
from denpa.physics import compilation
from denpa_store.hosting.processes import start_child, stop_child

EXAMPLES = (
    *("fdtd", "planar", "planar_stub", "planar_ring", "grating_buried_strips", "metasurface_screen", "fdtd_dipole"),
    *("wire", "beam_synthesis", "leaky_wave", "surface_wave", "planar_design", "crlh_6ghz"),
)
"""Between them they call the kernels. The longest and most wanted go first."""
_LOWEST_PRIORITY = 19
log = logging.getLogger(__name__)


class Compiler:
    """Skips the examples that have been through these sources, this numba and this processor before."""

    def __init__(self, examples: Sequence[str] = EXAMPLES, in_background: bool = False) -> None:
        root, self._in_background = compilation.cache_root(), in_background
        self._marks = root and root / f"ready-{_fingerprint()}"
        self._waiting = [name for name in examples if self._marks and not (self._marks / name).exists()]
        self._running: dict[str, subprocess.Popen[bytes]] = {}
        self.failed: list[str] = []

    def advance(self, processes: int) -> bool:
        """Start examples until so many run. Returns whether any is left. Call it from the main thread."""
        for name, process in list(self._running.items()):
            if process.poll() is not None:
                self._note_end(name, self._running.pop(name).returncode)
        while self._waiting and len(self._running) < processes:
            name = self._waiting.pop(0)
            self._running[name] = start_child([sys.executable, "-m", "denpa.solvers.core.warming", name], {})
            if self._in_background:
                _give_way(self._running[name].pid)
        return bool(self._waiting or self._running)

    def close(self) -> None:
        for process in self._running.values():
            stop_child(process, 0)

    def _note_end(self, name: str, code: int) -> None:
        if code:
            log.warning("the kernels of the example %s are left for their first use: exit code %d", name, code)
            self.failed.append(name)
        elif self._marks:
            with suppress(OSError):
                self._marks.mkdir(exist_ok=True)
                (self._marks / name).touch()


def _give_way(pid: int) -> None:
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, pid, _LOWEST_PRIORITY)
        # Where Linux shares the cores out by session, only the session's own priority counts.
        Path(f"/proc/{pid}/autogroup").write_text(str(_LOWEST_PRIORITY))


def _fingerprint() -> str:
    """numba too goes by each source's path and time."""
    sources = sorted(Path(compilation.__file__).parent.rglob("*.py"))
    facts = version("numba"), sys.version, processor_name(), [(str(path), path.stat().st_mtime) for path in sources]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
