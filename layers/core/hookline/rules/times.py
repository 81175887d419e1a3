"""Every instant in Hookline is an integer of Unix milliseconds."""

import re
import time
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from hookline.rules.errors import Invalid

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
END_OF_TIME = 253_402_300_800_000  # the year 10000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNIX_SECONDS = re.compile(r"[0-9]{9,16}(\.[0-9]+)?")


def now() -> int:
    return time.time_ns() // 1_000_000


def iso_millis(instant: int) -> str:
    return (_EPOCH + timedelta(milliseconds=instant)).isoformat(timespec="milliseconds")[:-6] + "Z"


def iso_seconds(instant: int) -> str:
    return iso_millis(instant)[:-5] + "Z"


def unix_seconds(instant: int) -> str:
    return str(instant // SECOND)


def sort_key(instant: int, name: str = "") -> str:
    """Text that sorts by time, then by name. It is part of the stored format."""
    return f"{instant:015}#{name}"


def parse_instant(field: str, value: str | float) -> int:
    """Read ISO 8601 with a zone, or Unix seconds. Digits below a millisecond are dropped."""
    text = str(value).strip().upper()
    if not isinstance(value, str) or _UNIX_SECONDS.fullmatch(text):
        instant = int(Decimal(text) * SECOND)
    else:
        instant = _parse_iso(field, text)
    if not 0 <= instant < END_OF_TIME:
        raise Invalid(field, "must lie between the years 1970 and 9999. A number counts seconds, not ms.")
    return instant


def _parse_iso(field: str, text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise Invalid(
            field, "is not a time. Write 2026-06-22T14:30:00Z or Unix seconds. In a URL, write + as %2B."
        ) from None
    if moment.tzinfo is None:
        raise Invalid(field, "has no time zone. Add Z or an offset, as in 2026-06-22T14:30:00Z.")
    return (moment - _EPOCH) // timedelta(milliseconds=1)
