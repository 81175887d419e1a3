"""The base of everything that is stored."""

from typing import Any, Self

import msgspec


class Value(msgspec.Struct, frozen=True, omit_defaults=True):
    """Defaults are left out of stored items: never change one, and give every new field one."""

    def changed(self, **fields: Any) -> Self:
        return msgspec.structs.replace(self, **fields)


class Record(Value, frozen=True, kw_only=True):
    # The stored version that this copy was read from. A save succeeds only while it is the latest.
    revision: str = ""
