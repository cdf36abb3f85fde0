"""Holds a job's derivatives against central differences of whole jobs."""

import numpy as np

import denpa
from denpa.model.paths import with_values
from denpa.solvers.core.running import load_job

SIDES = ("reflected", "transmitted")


def worst_error(kind, params, step):
    """Per wavelength or per 60°, as a share of the largest derivative; and the result."""
    job = load_job({"kind": kind, "params": {"derivatives": True} | params})
    result, errors, sizes = denpa.solve(job), [], []
    for path, value in job.params.dimensions.items():
        unit = 60 if path.endswith("_deg") else 1
        less, more = (
            denpa.solve({"kind": kind, "params": with_values(params, {path: value + change, "derivatives": None})}).data
            for change in (-step * unit, step * unit)
        )
        expected = np.array([(more[side] - less[side]).values / (2 * step) for side in SIDES])
        found = np.array([result.data[f"{side}_derivative"].sel(dimension=path).values * unit for side in SIDES])
        errors.append(np.abs(found - expected).max())
        sizes.append(np.abs(expected).max())
    return max(errors) / max(sizes), result
