"""The built-in materials, each with its sources and the frequencies at which it can be trusted."""

from denpa.model.library.catalogue import ALIASES, LIBRARY
from denpa.model.library.entries import Entry

__all__ = ["ALIASES", "LIBRARY", "Entry"]
