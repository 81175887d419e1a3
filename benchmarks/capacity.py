"""DynamoDB's rules for the size of an item, and for the units that a read or a write uses."""

import math
from typing import Any, NamedTuple, Self

from hookline.adapters.store.items import Item

_BYTES_A_WRITE_UNIT = 1024
_BYTES_A_READ_UNIT = 4096
_STORAGE_OVERHEAD_BYTES = 100


class Index(NamedTuple):
    keys: tuple[str, ...]
    projected: frozenset[str] | None  # None is every attribute

    def entry_of(self, item: Item) -> Item:
        """Empty if the item is not in this index."""
        if not all(key in item for key in self.keys):
            return {}
        return {n: value for n, value in item.items() if self.projected is None or n in self.projected}

    def write_units(self, before: Item, after: Item) -> int:
        old, new = self.entry_of(before), self.entry_of(after)
        if old == new:
            return 0
        if all(old.get(key) == new.get(key) for key in self.keys):
            return _units_to_write(old, new)
        return sum(_units_to_write(entry) for entry in (old, new) if entry)  # a move is a delete and a put


class TableShape(NamedTuple):
    keys: tuple[str, ...]
    indexes: list[Index]

    @classmethod
    def of(cls, table: dict[str, Any]) -> Self:
        """From a table's properties in the template."""
        keys, indexes = _key_names(table), []
        for index in table["GlobalSecondaryIndexes"]:
            projection = index["Projection"]
            named = frozenset([*keys, *_key_names(index), *projection.get("NonKeyAttributes", [])])
            indexes.append(Index(_key_names(index), None if projection["ProjectionType"] == "ALL" else named))
        return cls(keys, indexes)

    def write_units(self, before: Item, after: Item, attempted: Item) -> int:
        """A write whose condition fails changes no index, but still pays for the item."""
        on_indexes = sum(index.write_units(before, after) for index in self.indexes)
        return _units_to_write(before, after, attempted) + on_indexes

    def stored_bytes(self, item: Item) -> tuple[int, int]:
        """In the table, and in its indexes."""
        entries = filter(None, (index.entry_of(item) for index in self.indexes))
        in_indexes = sum(size_of(entry) + _STORAGE_OVERHEAD_BYTES for entry in entries)
        return size_of(item) + _STORAGE_OVERHEAD_BYTES, in_indexes


def read_units(items: list[Item], *, is_consistent: bool) -> float:
    """For items that are read together, as by one query. Finding nothing costs a unit too."""
    units = max(math.ceil(sum(map(size_of, items)) / _BYTES_A_READ_UNIT), 1)
    return units if is_consistent else units / 2


def size_of(item: Item) -> int:
    return sum(len(name.encode()) + _size_of_value(value) for name, value in item.items())


def _size_of_value(value: dict[str, Any]) -> int:
    match value:
        case {"S": text}:
            return len(text.encode())
        case {"B": data}:
            return len(data)
        case {"N": digits}:
            return math.ceil(len(digits) / 2) + 1  # zeros at the end are free, but they come by chance
        case {"SS": texts}:
            return sum(len(text.encode()) for text in texts)
        case {"BOOL": _}:
            return 1
    raise ValueError(f"There is no rule here for the size of a {list(value)} attribute.")


def _units_to_write(*versions: Item) -> int:
    return max(math.ceil(max(map(size_of, versions)) / _BYTES_A_WRITE_UNIT), 1)


def _key_names(table_or_index: dict[str, Any]) -> tuple[str, ...]:
    return tuple(key["AttributeName"] for key in table_or_index["KeySchema"])
