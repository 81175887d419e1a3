"""Field types that several routes share. A description doubles as the cure in an error."""

from typing import Annotated

from msgspec import Meta, Raw, field

from hookline.rules import times
from hookline.rules.events import EVENT_TYPE_PATTERN
from hookline.rules.payloads import compact_object
from hookline.rules.tenants import TENANT_ID_PATTERN

ABSENT = field(default_factory=Raw)

Time = Annotated[str, Meta(extra_json_schema={"format": "date-time"})]
Instant = Annotated[str | int | float, Meta(description="ISO 8601 with a zone, or Unix seconds.")]
JsonObject = Annotated[Raw, Meta(description="A JSON object.", extra_json_schema={"type": "object"})]
JsonObjectOrNull = Annotated[Raw, Meta(extra_json_schema={"type": ["object", "null"]})]
Description = Annotated[str, Meta(max_length=1000, description="Text of up to 1,000 characters.")]
TenantId = Annotated[
    str,
    Meta(
        pattern=TENANT_ID_PATTERN,
        description="Up to 128 letters, digits and _ . - that start with a letter or a digit.",
    ),
]
EventTypeName = Annotated[
    str,
    Meta(pattern=EVENT_TYPE_PATTERN, description="Up to 200 letters, digits and _ . : - (payment.failed)."),
]
RetrySchedule = Annotated[
    tuple[Annotated[int, Meta(ge=1, le=1_209_600)], ...],
    Meta(max_length=20, description="Up to 20 gaps in seconds, each from 1 to 1209600 (14 days)."),
]
TimeoutSeconds = Annotated[int, Meta(ge=1, le=30, description="Seconds to wait for an answer, from 1 to 30.")]
Headers = Annotated[
    dict[str, str], Meta(max_length=20, description="Up to 20 header names with text values.")
]


def optional_object(name: str, raw: Raw, max_bytes: int) -> str | None:
    return None if bytes(raw) in (b"", b"null") else compact_object(name, raw, max_bytes).decode()


def raw_or_null(text: str | bytes | None) -> Raw:
    return Raw(b"null" if text is None else text)


def time_or_null(instant: int | None) -> str | None:
    return None if instant is None else times.iso_millis(instant)
