"""Background jobs: work too long for one request, done in small steps that can be repeated."""

from typing import Literal

from hookline.rules.records import Record, Value


class Recovery(Value, frozen=True, kw_only=True, tag="recovery"):
    endpoint_id: str
    since: int
    until: int
    include_missed: bool = False
    # Event ids and the delivery ids chosen for them, saved a step before the deliveries are made.
    planned: tuple[tuple[str, str], ...] = ()
    has_planned_all: bool = False
    examined: int = 0
    resent: int = 0


class Release(Value, frozen=True, kw_only=True, tag="release"):
    """Wake an endpoint's held deliveries early, because the hold is over. If it was deleted, cancel all."""

    endpoint_id: str
    held_for: Literal["circuit_open", "rate_limited"] = "circuit_open"


class Erasure(Value, frozen=True, kw_only=True, tag="erasure"):
    """Finish erasing an event's data from the deliveries that were being sent at the time."""

    event_id: str


class Purge(Value, frozen=True, kw_only=True, tag="purge"):
    """Remove all that a deleted tenant left."""


Task = Recovery | Release | Erasure | Purge


class JobWakeup(Value, frozen=True, kw_only=True, tag="job.1", tag_field="format"):
    scope: str
    job_id: str
    step: int
    due_at: int


class Job(Record, frozen=True, kw_only=True):
    scope: str
    id: str
    task: Task
    due_at: int
    status: Literal["running", "completed", "canceled"] = "running"
    step: int = 0
    cursor: str | None = None
    is_second_pass: bool = False
    reason: Literal["endpoint_deleted", "endpoint_disabled"] | None = None

    def wakeup(self) -> JobWakeup:
        return JobWakeup(scope=self.scope, job_id=self.id, step=self.step, due_at=self.due_at)
