"""Every route of the API."""

from functools import cache
from typing import Any

from hookline.web import openapi
from hookline.web.routes import (
    catalogue,
    deliveries,
    endpoints,
    events,
    keys,
    profiles,
    publishing,
    sending,
    tenants,
)
from hookline.web.routing import Access, Routes

_RESOURCES = (publishing, tenants, endpoints, events, deliveries, sending, keys, catalogue, profiles)

routes = Routes(route for resource in _RESOURCES for route in resource.routes)


@routes.add("GET", "/health", Access.ANYONE)
def health() -> dict[str, str]:
    """Check that the API answers"""
    return {"status": "ok"}


@routes.add("GET", "/openapi.json", Access.ANYONE)
@cache
def get_openapi() -> dict[str, Any]:
    """Read this document"""
    return openapi.describe(routes)
