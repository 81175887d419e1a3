import zlib


def stored_items(stack):
    pages = stack.cloud.client("dynamodb").get_paginator("scan").paginate(TableName="Table")
    return [item for page in pages for item in page["Items"]]


def stored_bytes(stack):
    """All that the table holds, with compressed documents opened."""
    values = [(name, *value.values()) for item in stored_items(stack) for name, value in item.items()]
    opened = (zlib.decompress(value) if name == "zdoc" else value for name, value in values)
    return b"\n".join(value if isinstance(value, bytes) else str(value).encode() for value in opened)
