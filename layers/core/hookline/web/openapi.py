"""The OpenAPI document, made from the routes."""

import re
from typing import Any, get_args, get_origin

import msgspec

from hookline.web.gateway import Error
from hookline.web.routing import Access, Route, Routes, Saved

_ERRORS = {
    400: "The body cannot be read.",
    401: "The key is missing or not valid.",
    403: "The key may not do this.",
    404: "Something that the request names does not exist.",
    409: "The request conflicts with what is stored.",
    413: "Something is past a limit of size.",
    422: "A field is not valid.",
    503: "Hookline could not finish. Repeat the request after Retry-After.",
}


def describe(routes: Routes) -> dict[str, Any]:
    kinds = list({kind: None for route in routes for kind in _kinds(route).values()} | {Error: None})
    schemas, components = msgspec.json.schema_components(kinds, ref_template="#/components/schemas/{name}")
    schema_of = dict(zip(kinds, schemas, strict=True))
    paths: dict[str, dict[str, Any]] = {}
    for route in routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, schema_of, components)
    document = {
        "openapi": "3.1.0",
        "info": {"title": "Hookline", "version": "1"},
        "paths": paths,
        "components": {
            "schemas": {name: each for name, each in components.items() if not name.endswith("Query")},
            "responses": {str(status): _response(text, schema_of[Error]) for status, text in _ERRORS.items()},
            "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}},
        },
    }
    # Python's `$` lets a final newline through, so patterns end in `\Z`, which JSON Schema lacks.
    return msgspec.json.decode(msgspec.json.encode(document).replace(rb'\\Z"', b'$"'), type=dict[str, Any])


def _kinds(route: Route) -> dict[str, Any]:
    kinds = {name: kind for name, kind in route.annotations.items() if name in ("body", "query", "return")}
    if get_origin(kinds["return"]) is Saved:
        kinds["return"] = get_args(kinds["return"])[0]
    return kinds


def _operation(route: Route, schema_of: dict[Any, Any], components: dict[str, Any]) -> dict[str, Any]:
    kinds = _kinds(route)
    statuses = (200, 201) if get_origin(route.annotations["return"]) is Saved else (route.status,)
    reply = None if route.status == 204 else schema_of[kinds["return"]]
    operation: dict[str, Any] = {
        "operationId": route.handler.__name__,
        "summary": route.handler.__doc__,
        "description": f"Needs {route.access.value}.",
        "tags": [route.handler.__module__.rpartition(".")[2]],
        "parameters": _parameters(route, components[kinds["query"].__name__] if "query" in kinds else {}),
        "responses": {str(status): _response("Success.", reply) for status in statuses},
    }
    if "body" in kinds:
        is_required = any(field.required for field in msgspec.structs.fields(kinds["body"]))
        operation["requestBody"] = {"required": is_required, "content": _json(schema_of[kinds["body"]])}
    if route.access is not Access.ANYONE:
        operation["security"] = [{"key": []}]
        errors = [status for status in _ERRORS if "body" in kinds or status not in (400, 413)]
        operation["responses"] |= {str(code): {"$ref": f"#/components/responses/{code}"} for code in errors}
    return operation


def _parameters(route: Route, query_schema: dict[str, Any]) -> list[dict[str, Any]]:
    text = {"type": "string"}
    in_path = re.findall(r"{(\w+)}", route.path)
    return [
        *({"name": name, "in": "path", "required": True, "schema": text} for name in in_path),
        *({"name": name, "in": "header", "schema": text} for name in route.reads_headers),
        *({"name": n, "in": "query", "schema": s} for n, s in query_schema.get("properties", {}).items()),
    ]


def _response(description: str, schema: Any) -> dict[str, Any]:
    return {"description": description} | ({} if schema is None else {"content": _json(schema)})


def _json(schema: Any) -> dict[str, Any]:
    return {"application/json": {"schema": schema}}
