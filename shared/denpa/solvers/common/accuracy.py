"""The input, summary keys and warning of every kind that discretises something."""

import math
from typing import Annotated

from pydantic import Field

from denpa.model.quantities import Number
from denpa.solvers.core import Output

Tolerance = Annotated[Number, Field(gt=0, le=0.5)]

ERROR_OUTPUT = {"estimated_error": Output("Estimated error of the outputs, from a second discretisation")}
FREQUENCY_ERROR_OUTPUT = {
    "estimated_frequency_error": Output("Estimated relative error of where resonances, dips and band edges lie")
}


def summary_error(error: float | None) -> float | None:
    """An estimate as a summary holds it: undefined where nothing could be compared."""
    return error if error is not None and math.isfinite(error) else None


def accuracy_warnings(subject: str, error: float | None, tolerance: float, remedy: str) -> list[str]:
    """The warning, if one is due, that `subject` (such as "the S-parameters") misses its tolerance.

    `remedy` is a sentence that names what to change.
    """
    if summary_error(error) is None:
        return [f"The error of {subject} is unknown, because no second discretisation could be compared. {remedy}"]
    if error is not None and error > tolerance:
        return [f"The estimated error of {subject} is {error:.2g}, above the tolerance of {tolerance:.2g}. {remedy}"]
    return []
