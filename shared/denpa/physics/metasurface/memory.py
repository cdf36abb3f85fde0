"""What one point of a spectrum leaves for the next."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Kept = TypeVar("Kept")


class Memory:
    """Holds one thing under each name, so it does not grow with the points."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[Hashable, Any]] = {}

    def keep(self, name: Hashable, holds_for: Hashable, make: Callable[[], Kept]) -> Kept:
        """What was made under this name, unless it was made for something else."""
        if name not in self._kept or self._kept[name][0] != holds_for:
            self._kept[name] = holds_for, make()
        found: Kept = self._kept[name][1]
        return found
