"""Routes. A handler's annotations say what it reads and returns, and the OpenAPI document is made of them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar, get_type_hints
from urllib.parse import unquote

from hookline.rules.errors import NotFound, WrongMethod
from hookline.rules.tenants import ApiKey

Handler = TypeVar("Handler", bound=Callable[..., Any])
Shown = TypeVar("Shown")

TENANT = "/v1/tenants/{tenant}"


class Access(Enum):
    ANYONE = "no key"
    PUBLISHERS = "an admin or publish key"
    CUSTOMERS = "an admin key or a portal token"
    ADMINS = "an admin key"
    OPERATORS = "an admin key that is not bound to a tenant"

    def admits(self, key: ApiKey) -> bool:
        if key.role == "admin":
            return self is not Access.OPERATORS or key.scope is None
        return self is (Access.PUBLISHERS if key.role == "publish" else Access.CUSTOMERS)


class Saved(NamedTuple, Generic[Shown]):
    """The result of a PUT: 201 if it made something, and 200 if not."""

    value: Shown
    is_new: bool


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    access: Access
    status: int
    handler: Callable[..., Any]
    reads_headers: tuple[str, ...]

    @cached_property
    def annotations(self) -> dict[str, Any]:
        return get_type_hints(self.handler, include_extras=True)

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        return re.compile(re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", self.path.replace(".", r"\.")) + "/?")


class Routes(list[Route]):
    def add(
        self, method: str, path: str, access: Access, status: int = 200, reads_headers: tuple[str, ...] = ()
    ) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self.append(Route(method, path, access, status, handler, reads_headers))
            return handler

        return register

    def find(self, method: str, path: str) -> tuple[Route, dict[str, str]]:
        allowed = []
        for route in self:
            if found := route.pattern.fullmatch(path):
                if route.method == method:
                    return route, {name: unquote(value) for name, value in found.groupdict().items()}
                allowed.append(route.method)
        if allowed:
            raise WrongMethod(allowed)
        raise NotFound("route", path, "GET /openapi.json lists the routes.")
