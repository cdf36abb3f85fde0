"""Small jobs of the kind `planar_design`."""

import numpy as np
import yaml

from denpa.solvers.core import RunContext
from denpa.solvers.core.examples import get_example


class Keeper(RunContext):
    """Keeps every checkpoint."""

    def __init__(self, threads, saved=None):
        super().__init__(threads)
        self.saved, self.states = saved, []

    def checkpoint(self, state):
        self.states.append(state())

    def restored(self):
        return self.saved


def example(name, **changes):
    job = yaml.safe_load(get_example(name).text)
    job["params"] |= changes
    return job


def small_line(gap=1e-4, **changes):
    small = {
        "pixels": {"columns": 3, "rows": 8, "size": [4e-4, 1.56e-3]},
        "feed": {"width": 3.12e-3, "length": 1.6e-3, "gap": gap, "offset": -4.68e-3},
        "search": {"population": 12, "generations": 6},
    }
    return example("crlh_6ghz", **small | changes)


def patch_on_a_stalk():
    """The classic via-free cell: an inductive stalk to a patch that acts as a ground."""
    pattern = np.zeros((3, 8), dtype=bool)
    pattern[:, 0] = pattern[0, 1] = pattern[2] = pattern[:, 3:] = True
    return pattern
