"""Filters on an event's data, written as EventBridge patterns."""

import operator
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any

from hookline.rules.errors import Invalid, quoted, suggestion
from hookline.rules.payloads import parse_exactly

MAX_FILTER_BYTES = 4 * 1024

Test = Callable[[Any], bool]

_MISSING = object()
_COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}


@lru_cache(maxsize=1024)
def compile_filter(text: str) -> Test:
    """Raises `Invalid`, with the path, for anything that is not a pattern."""
    return _pattern("filter", parse_exactly(text))


def _pattern(path: str, pattern: Any) -> Test:
    if not isinstance(pattern, dict) or not pattern:
        raise _refusal(path, 'must be an object with a field or more, such as {"currency": ["USD"]}.')
    tests = [
        _any_pattern(f"{path}.$or", rule) if name == "$or" else _field(f"{path}.{name}", name, rule)
        for name, rule in pattern.items()
    ]
    return lambda value: all(test(value) for test in tests)


def _any_pattern(path: str, patterns: Any) -> Test:
    if not isinstance(patterns, list) or not patterns:
        raise _refusal(path, "must be a list of patterns.")
    tests = [_pattern(f"{path}[{index}]", pattern) for index, pattern in enumerate(patterns)]
    return lambda value: any(test(value) for test in tests)


def _field(path: str, name: str, rule: Any) -> Test:
    if isinstance(rule, dict):
        tests = [_pattern(path, rule)]
    elif isinstance(rule, list) and rule:
        tests = [_condition(path, condition) for condition in rule]
    else:
        raise _refusal(path, 'must list the values to match, such as ["USD"], or be a nested pattern.')

    def matches(parent: Any) -> bool:
        value = parent.get(name, _MISSING) if isinstance(parent, dict) else _MISSING
        return any(test(element) for element in list(_elements(value)) or [_MISSING] for test in tests)

    return matches


def _elements(value: Any) -> Iterator[Any]:
    if isinstance(value, list):
        for element in value:
            yield from _elements(element)
    else:
        yield value


def _condition(path: str, condition: Any) -> Test:
    if not isinstance(condition, dict):
        return _equals(path, condition)
    if len(condition) != 1:
        raise _refusal(path, 'takes one operator in each object, such as {"prefix": "acct_"}.')
    [(name, argument)] = condition.items()
    if name not in _OPERATORS:
        raise _refusal(path, f"has no operator {quoted(name)}. {suggestion(name, list(_OPERATORS))}")
    return _OPERATORS[name](f"{path}.{name}", argument)


def _equals(path: str, wanted: Any) -> Test:
    if isinstance(wanted, list | dict):
        raise _refusal(path, "can only be compared with strings, numbers, true, false and null.")
    return lambda value: value == wanted and isinstance(value, bool) == isinstance(wanted, bool)


def _on_text(holds: Callable[[str, str], bool]) -> Callable[[str, Any], Test]:
    def build(path: str, wanted: Any) -> Test:
        if not isinstance(wanted, str):
            raise _refusal(path, "must be a string.")
        return lambda value: isinstance(value, str) and holds(value, wanted)

    return build


def _exists(path: str, wanted: Any) -> Test:
    if not isinstance(wanted, bool):
        raise _refusal(path, "must be true or false.")
    return lambda value: (value is not _MISSING) == wanted


def _numeric(path: str, terms: Any) -> Test:
    if not (
        isinstance(terms, list)
        and len(terms) in (2, 4)
        and all(isinstance(sign, str) and sign in _COMPARISONS for sign in terms[::2])
        and all(_is_number(bound) for bound in terms[1::2])
    ):
        raise _refusal(path, 'must be one or two comparisons, such as [">", 0, "<=", 100].')
    bounds = [(_COMPARISONS[sign], bound) for sign, bound in zip(terms[::2], terms[1::2], strict=True)]
    return lambda value: _is_number(value) and all(holds(value, bound) for holds, bound in bounds)


def _anything_but(path: str, unwanted: Any) -> Test:
    if unwanted == []:
        raise _refusal(path, "must name a value or more.")
    tests = [_condition(path, each) for each in (unwanted if isinstance(unwanted, list) else [unwanted])]
    return lambda value: value is not _MISSING and not any(test(value) for test in tests)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | Decimal) and not isinstance(value, bool)


def _refusal(path: str, problem: str) -> Invalid:
    return Invalid(path, problem, "invalid_filter")


_OPERATORS: dict[str, Callable[[str, Any], Test]] = {
    "prefix": _on_text(str.startswith),
    "suffix": _on_text(str.endswith),
    "equals-ignore-case": _on_text(lambda value, wanted: value.casefold() == wanted.casefold()),
    "exists": _exists,
    "numeric": _numeric,
    "anything-but": _anything_but,
}
