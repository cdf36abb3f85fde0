"""The keys of a job that only a server reads. None of them changes the result."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from denpa.errors import FieldError
from denpa.model.base import Model

ProjectName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$", coerce_numbers_to_str=True)]
Priority = Literal["low", "normal", "high"]
PRIORITIES: dict[Priority, int] = {"low": -1, "normal": 0, "high": 1}
WorkerLabel = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,39}$", coerce_numbers_to_str=True)]
WorkerLabels = Annotated[
    tuple[WorkerLabel, ...], Field(max_length=4), AfterValidator(lambda labels: tuple(sorted(set(labels))))
]


class Notify(Model):
    """Whom to tell when the work ends."""

    mail: bool = False
    """Write to its owner."""
    webhook: Annotated[str, Field(min_length=1, max_length=2000)] | None = None
    """POST to this address, which an administrator must have allowed."""
    secret: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """Signs the webhook."""

    @model_validator(mode="after")
    def _secret_has_a_webhook(self) -> Self:
        if self.secret and not self.webhook:
            raise FieldError("secret", "it signs a webhook, and there is none")
        return self
