"""Reading what a client sent into a typed struct, with errors that name the field and the cure."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

import msgspec

from hookline.rules.errors import Invalid, Refusal, Unreadable, quoted, suggestion
from hookline.rules.payloads import without_the_depths

Parsed = TypeVar("Parsed", bound="Input")

_CHARSET = re.compile(r'charset\s*=\s*"?([\w.:-]{1,40})', re.IGNORECASE)
_UNKNOWN_OR_MISSING = re.compile(r"Object (contains unknown|missing required) field `(.*)`", re.DOTALL)
_PROBLEM_AT_PATH = re.compile(r"(.*) - at (?:`key` in )?`\$\.((\w+).*)`", re.DOTALL)
_HALF_A_CHARACTER = re.compile(rb"(?<!\\)\\ud[89ab]..(?!\\ud[c-f])", re.IGNORECASE)
_BYTE_OFFSET = re.compile(r"(?:JSON is malformed: )?(.*) \(byte (\d+)\)")


class Input(msgspec.Struct, forbid_unknown_fields=True):
    def given(self) -> dict[str, Any]:
        """The fields that the client sent, leaving out those that it did not."""
        fields = msgspec.structs.asdict(self).items()
        return {name: value for name, value in fields if value is not msgspec.UNSET and not is_absent(value)}


def is_absent(value: object) -> bool:
    """A field of raw JSON that was left out is empty."""
    return isinstance(value, msgspec.Raw) and len(value) == 0


def to_utf8(body: bytes, content_type: str) -> bytes:
    """What the bytes say of themselves comes first, then a declared charset, then UTF-8."""
    encoding: str = json.detect_encoding(body)
    try:
        if encoding == "utf-8" and (declared := _CHARSET.search(content_type)):
            encoding = codecs.lookup(declared[1]).name
        return body.decode(encoding).encode()
    except UnicodeDecodeError as error:
        raise Unreadable(
            "invalid_encoding",
            f"Byte {error.start} of the body is not {encoding.upper()}. "
            "Send UTF-8, or name the charset in Content-Type.",
        ) from None
    except (LookupError, ValueError):
        raise Unreadable("invalid_encoding", "The charset in Content-Type is unknown. Send UTF-8.") from None


def parse_body(text: bytes | msgspec.Raw, kind: type[Parsed]) -> Parsed:
    try:
        return _parse(text, kind)
    except RecursionError:  # so that the field at fault is refused, and in a batch only its event
        return _parse(without_the_depths(bytes(text)), kind)


def _parse(text: bytes | msgspec.Raw, kind: type[Parsed]) -> Parsed:
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.DecodeError as error:
        if not bytes(text).strip():
            if any(field.required for field in msgspec.structs.fields(kind)):
                raise Unreadable("invalid_json", "The body is empty. Send a JSON object.") from None
            return kind()
        raise _syntax_error(bytes(text)) or _field_error(str(error), kind) from None


def parse_query(parameters: dict[str, str], kind: type[Parsed]) -> Parsed:
    try:
        return msgspec.convert(parameters, kind, strict=False)
    except msgspec.ValidationError as error:
        raise _field_error(str(error), kind) from None


def _syntax_error(text: bytes) -> Refusal | None:
    try:
        msgspec.json.decode(text, type=msgspec.Raw)
    except msgspec.DecodeError as error:
        found = _BYTE_OFFSET.fullmatch(str(error))
        cause, offset = (found[1], int(found[2])) if found else ("it ends too soon", len(text))
        if re.search(rb"NaN|Infinity", text[max(offset - 1, 0) : offset + 9]):
            cause = "NaN and Infinity are not JSON numbers"
        elif (half := _HALF_A_CHARACTER.search(text)) and half.start() < offset:
            cause, offset = "this escape is half of a surrogate pair", half.start()
        lines = text[:offset].decode(errors="replace").split("\n")
        place = f"line {len(lines)}, column {len(lines[-1]) + 1} (byte {offset})"
        return Unreadable("invalid_json", f"The body is not valid JSON at {place}: {cause}.")
    return None


def _field_error(complaint: str, kind: type[Input]) -> Invalid:
    fields = {field.name: " ".join(_descriptions(field.type)) for field in msgspec.structs.fields(kind)}
    if found := _UNKNOWN_OR_MISSING.fullmatch(complaint):
        name = found[2]
        if name in fields:
            return Invalid(name, f"is required. {fields[name]}", "missing_field")
        return Invalid(
            quoted(name), f"is not a known field. {suggestion(name, list(fields))}", "unknown_field"
        )
    if found := _PROBLEM_AT_PATH.fullmatch(complaint):
        problem = (
            "is not in the right form" if "matching regex" in found[1] else found[1][:200].replace("`", "")
        )
        return Invalid(found[2], f"{problem}. {fields.get(found[3], '')}".rstrip())
    return Invalid("body", "must be a JSON object.")


def _descriptions(annotation: Any) -> Iterator[str]:
    for part in get_args(annotation):
        if isinstance(part, msgspec.Meta) and part.description:
            yield part.description
        yield from _descriptions(part)
