"""JSON Schema for the catalogue. Importing this is slow, so do it only once a schema turns up."""

from decimal import localcontext
from functools import lru_cache
from typing import Any

from jsonschema import Draft202012Validator, SchemaError, validators
from jsonschema.exceptions import best_match
from jsonschema.protocols import Validator
from referencing import Registry, Resource
from referencing.exceptions import Unresolvable
from referencing.jsonschema import DRAFT202012

from hookline.rules.errors import Invalid, quoted
from hookline.rules.payloads import parse_exactly


def check_schema(schema: str) -> None:
    document = parse_exactly(schema)
    try:
        _dialect(document).check_schema(document)
        resource = Resource.from_contents(document, default_specification=DRAFT202012)
        _check_references(resource, Registry().resolver_with_root(resource))
        list(_validator(schema).iter_errors({}))
    except SchemaError as error:
        raise Invalid("schema" + error.json_path[1:], _short(error.message), "invalid_schema") from None
    except RecursionError:
        raise Invalid("schema", "refers to itself without end. Break the loop.", "invalid_schema") from None
    except (ValueError, TypeError, AttributeError, ArithmeticError):
        problem = "cannot be used. Check its $schema, $id, $ref and pattern values."
        raise Invalid("schema", problem, "invalid_schema") from None


def check_against(schema: str, field: str, data: bytes) -> None:
    try:
        with localcontext(prec=1000):  # so that multipleOf holds for long amounts
            error = best_match(_validator(schema).iter_errors(parse_exactly(data)))
    except (RecursionError, ArithmeticError, Unresolvable):
        problem = "cannot be checked: the type's schema loops, or a number is too large for it."
        raise Invalid(field, problem, "schema_mismatch") from None
    if error:
        raise Invalid(field + error.json_path[1:], _short(error.message), "schema_mismatch")


@lru_cache(maxsize=256)
def _validator(schema: str) -> Validator:
    document = parse_exactly(schema)
    return _dialect(document)(document, registry=Registry())  # an empty registry fetches nothing


def _dialect(document: Any) -> type[Validator]:
    return validators.validator_for(document, default=Draft202012Validator)


def _check_references(resource: Resource[Any], resolver: Any) -> None:
    for keyword in ("$ref", "$dynamicRef"):
        if isinstance(resource.contents, dict) and keyword in resource.contents:
            reference = resource.contents[keyword]
            try:
                target = resolver.lookup(reference).contents
            except Unresolvable:
                target = None
            if not isinstance(target, dict | bool):
                problem = f"{quoted(reference)} names no schema in this one, and none is fetched. Use $defs."
                raise Invalid("schema", problem, "invalid_schema")
    for part in resource.subresources():
        _check_references(part, resolver.in_subresource(part))


def _short(message: str) -> str:
    return message if len(message) <= 300 else f"{message[:150]} ... {message[-150:]}"
