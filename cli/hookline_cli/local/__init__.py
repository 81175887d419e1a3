"""The local stack: the real handlers, on moto resources made from the real template."""
