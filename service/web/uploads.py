"""A record file that arrives through the API. It is kept under the hash of its content."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO, Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from pipelines.fleet.workspace import Workspace, uploads_of
from pipelines.runtime.progress import log
from schemas.fleet.yaml_lines import FleetError
from schemas.suggestions import suggest
from service.web import access
from service.web.site import Site, TheSite

router = APIRouter(prefix="/api/v1", tags=["writing"])

_BODY = {"required": True, "content": {"application/octet-stream": {"schema": {"type": "string"}}}}
_Name = Annotated[
    str | None,
    Query(max_length=255, pattern=r"^[^\x00-\x1f]*$", description="Kept as a label, and no more."),
]


@router.post("/sources/{source:path}/files", status_code=201, openapi_extra={"requestBody": _BODY})
async def upload(
    request: Request, site: TheSite, holder: access.Writer, source: str, name: _Name = None
) -> dict[str, Any]:
    """The body is the file. The next run reads it, and `/files` then says what became of it."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise HTTPException(415, "Send the file as the body itself, as curl --data-binary does.")
    most, stated = site.settings.max_upload_mb * 1e6, request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated) > most:
        raise _too_large(site)
    await run_in_threadpool(_check, site, source)
    try:
        path, size = await _receive(request, site, site.folder / uploads_of(source))
    except ClientDisconnect:
        raise HTTPException(400, "The upload broke off, and nothing was kept.") from None
    except OSError as error:
        log.error("An upload could not be kept: %s", error)
        raise HTTPException(507, f"The file could not be kept: {error.strerror}.") from None
    kept = {"source": source, "path": (uploads_of(source) / path.name).as_posix(), "name": name}
    await run_in_threadpool(_note, site, [*kept.values(), size, holder.token_id])
    return kept | {"size_bytes": size}


def _check(site: Site, name: str) -> None:
    try:
        sources = Workspace.open(site.folder).fleet.sources_by_id
    except FleetError:
        raise HTTPException(409, "The fleet file has a fault; `spanlife check` names it.") from None
    if name not in sources:
        raise HTTPException(404, f"There is no source '{name}'; {suggest(name, sources)}")
    if sources[name].reads_names:
        cause = "This source takes its times from file names, which an upload does not keep."
        raise HTTPException(409, cause)


async def _receive(request: Request, site: Site, folder: Path) -> tuple[Path, int]:
    folder.mkdir(parents=True, exist_ok=True)
    checksum, size = hashlib.sha256(), 0
    # A run passes over hidden files, so it never sees half of one.
    with tempfile.NamedTemporaryFile(dir=folder, prefix=".") as file:
        async for piece in request.stream():
            if (size := size + len(piece)) > site.settings.max_upload_mb * 1e6:
                raise _too_large(site)
            checksum.update(piece)
            await run_in_threadpool(file.write, piece)
        if not size:
            raise HTTPException(422, "The body is empty; it must be the file.")
        path = folder / checksum.hexdigest()
        await run_in_threadpool(_keep, file, path)
    return path, size


def _keep(file: IO[bytes], path: Path) -> None:
    """On the disk before the sender is told so, and may delete its own copy."""
    file.flush()
    os.fsync(file.fileno())
    with suppress(FileExistsError):
        path.hardlink_to(file.name)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def _note(site: Site, values: list[Any]) -> None:
    with site.connection() as db:
        db.execute(
            """INSERT INTO uploads (source, path, name, size_bytes, token_id)
               VALUES (%s, %s, %s, %s, %s)""",
            values,
        )


def _too_large(site: Site) -> HTTPException:
    limit = f"{site.settings.max_upload_mb:g} MB"
    return HTTPException(413, f"A file may have {limit}; SPANLIFE_MAX_UPLOAD_MB sets that.")
