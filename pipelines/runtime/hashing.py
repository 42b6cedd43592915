"""Hashes of what a derived row was derived from."""

import hashlib
import json
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any

import numpy as np
from pydantic import BaseModel


def digest(*parts: Any) -> str:
    """Return a hash that is the same for equal values, in any process and on any machine."""
    text = json.dumps(parts, sort_keys=True, default=_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def as_stated(settings: BaseModel, without: set[str] | None = None) -> str:
    """Return a quick hash of large settings.

    Unlike `digest`, it changes when a default comes to be stated.
    """
    text = settings.model_dump_json(exclude=without, exclude_unset=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        # Without defaults, so that a key added in a later version makes nothing stale.
        return value.model_dump(mode="json", exclude_defaults=True)
    if isinstance(value, np.ndarray):
        return hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"cannot hash a {type(value).__name__}")
