"""Background jobs."""

from collections.abc import Iterator

from hookline.adapters.store import items
from hookline.adapters.store.items import Key
from hookline.adapters.store.shards import just_before
from hookline.adapters.store.table import Span, Table
from hookline.rules import times
from hookline.rules.jobs import Job


class Jobs:
    def __init__(self, table: Table, retention: int) -> None:
        self._table = table
        self._retention = retention

    def get(self, scope: str, job_id: str) -> Job | None:
        item = self._table.get(Key(_partition(scope), job_id))
        return items.unpack(item, Job) if item and not items.has_expired(item, times.now()) else None

    def save(self, job: Job) -> Job | None:
        key = Key(_partition(job.scope), job.id)
        if job.status == "running":
            return self._table.save(key, job, due_pk="jobs", due_sk=times.sort_key(job.due_at, job.id))
        return self._table.save(key, job, expires=items.ttl(job.due_at + self._retention))

    def due_before(self, instant: int) -> Iterator[Job]:
        for row in self._table.query(Span("jobs", high=times.sort_key(instant), in_index="due")):
            job = self._table.load(Key.of(row), Job)
            if job and job.status == "running" and job.due_at < instant:
                yield job

    def running_before(self, job: Job) -> list[Job]:
        """The tenant's older jobs that have not ended."""
        older = self._table.query(Span(_partition(job.scope), high=just_before(job.id)))
        return [items.unpack(item, Job) for item in older if "due_pk" in item]

    def delete_all_of(self, scope: str) -> None:
        """Oldest first: the purge that calls this is the newest, and must survive a failure halfway."""
        for item in self._table.query(Span(_partition(scope))):
            self._table.delete(Key.of(item))


def _partition(scope: str) -> str:
    return f"jobs#{scope}"
