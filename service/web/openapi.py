"""The OpenAPI document, with the columns of each list as the database has them."""

from copy import deepcopy
from typing import Any

from fastapi import APIRouter, Depends, Request

from pipelines.postgres.database import Connection
from service.web import access
from service.web.site import TheSite

router = APIRouter(dependencies=[Depends(access.reader)], include_in_schema=False)

_COLUMNS = """
    SELECT attname AS name, attndims > 0 OR typcategory = 'A' AS is_array,
           coalesce(nullif(typelem, 0), t.oid)::regtype::text AS type
    FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
    WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum
"""
_TYPES: dict[str, dict[str, Any]] = {
    "bigint": {"type": "integer"},
    "integer": {"type": "integer"},
    "double precision": {"type": "number"},
    "real": {"type": "number"},
    "boolean": {"type": "boolean"},
    "text": {"type": "string"},
    "date": {"type": "string", "format": "date"},
    "timestamp with time zone": {"type": "string", "format": "date-time"},
}
_PAGING = {
    "X-Total-Count": {"description": "The rows that match.", "schema": {"type": "integer"}},
    "Link": {"description": "The next page, if there is one.", "schema": {"type": "string"}},
}


@router.get("/openapi.json")
@router.get("/api/v1/openapi.json")
def document(request: Request, site: TheSite) -> dict[str, Any]:
    described: dict[str, Any] = deepcopy(request.app.openapi())
    if site.base:
        described["servers"] = [{"url": site.base}]
    schemas = described["components"]["schemas"]
    # Every error here is one sentence.
    schemas["HTTPValidationError"]["properties"]["detail"] = {"type": "string"}
    del schemas["ValidationError"]
    with site.snapshot() as db:
        for operation in (entry for path in described["paths"].values() for entry in path.values()):
            if view := operation.get("x-view"):
                schemas[view] = _row(db, view)
                rows = {"type": "array", "items": {"$ref": f"#/components/schemas/{view}"}}
                content = {"application/json": {"schema": rows}}
                operation["responses"]["200"] |= {"content": content, "headers": _PAGING}
    return described


def _row(db: Connection, view: str) -> dict[str, Any]:
    columns = {}
    for column in db.execute(_COLUMNS, [f"results.{view}"]):
        schema = _TYPES.get(column.type, {})
        schema = {"type": "array", "items": schema} if column.is_array else schema
        columns[column.name] = {"anyOf": [schema, {"type": "null"}]}
    return {"type": "object", "properties": columns, "required": list(columns)}
