"""The tables. Times are seconds since the epoch.

A *run* is one computation and its result. A *job* is one user's request for it, so several jobs can share a run,
and a run lives for as long as any job points to it.
"""

from denpa_store.backends.tables.base import (
    DELETING,
    HIDDEN,
    IMPORTING,
    PAUSED,
    UNFINISHED,
    Base,
    Encoded,
    JsonText,
    State,
    new_id,
)
from denpa_store.backends.tables.people import AuditEntry, Membership, Project, Token, Usage, User
from denpa_store.backends.tables.running import Claim, Firing, Notice, Part, Schedule, Spread, Worker
from denpa_store.backends.tables.upkeep import Chore, Installation
from denpa_store.backends.tables.work import Fact, Job, JobFact, JobTag, ResultFile, Run, Study, Upload, UploadUse

__all__ = [
    "DELETING",
    "HIDDEN",
    "IMPORTING",
    "PAUSED",
    "UNFINISHED",
    "AuditEntry",
    "Base",
    "Chore",
    "Claim",
    "Encoded",
    "Fact",
    "Firing",
    "Installation",
    "Job",
    "JobFact",
    "JobTag",
    "JsonText",
    "Membership",
    "Notice",
    "Part",
    "Project",
    "ResultFile",
    "Run",
    "Schedule",
    "Spread",
    "State",
    "Study",
    "Token",
    "Upload",
    "UploadUse",
    "Usage",
    "User",
    "Worker",
    "new_id",
]
