"""Settings from the environment, where addresses and secrets belong."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self
from urllib.parse import unquote, urlsplit

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from schemas.mail_addresses import mailbox, receivers_in
from service.errors import UsageError

Listed = Annotated[tuple[str, ...], NoDecode]
Count = Annotated[int, Field(ge=1, le=1024)]
# With no stated limit, a run may take any time, but not this long between two signs of progress.
STALLED_MINUTES = 60.0


@dataclass(frozen=True)
class RunLimit:
    """How long a run may take: since its start, or since its latest progress."""

    seconds: float
    since_progress: bool


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SPANLIFE_", env_ignore_empty=True)

    database_url: SecretStr | None = None
    reader_password: SecretStr | None = None
    reader_role: str | None = None
    dask_scheduler: str | None = None
    workers: Count | None = None
    max_connections: Count = 16
    max_run_minutes: Annotated[float, Field(gt=0, le=1e6)] | None = None
    heartbeat_url: SecretStr | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["text", "json"] = "text"
    allowed_hosts: Listed = ()
    base_path: str = ""
    require_token: bool = False
    max_upload_mb: Annotated[float, Field(gt=0, le=1e6)] = 500
    webhook_url: SecretStr | None = None
    webhook_format: Literal["spanlife", "slack", "teams", "alertmanager"] = "spanlife"
    smtp_url: SecretStr | None = None
    mail_from: str | None = None
    mail_to: Listed = ()

    @classmethod
    def checked(cls) -> "Settings":
        """Return the settings. An error names its variable, and never its value."""
        try:
            return cls()
        except ValidationError as error:
            first = error.errors()[0]
            name = "".join(f"SPANLIFE_{str(part).upper()}: " for part in first["loc"][:1])
            cause = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
            raise UsageError(name + cause) from None

    @property
    def run_limit(self) -> RunLimit:
        minutes = self.max_run_minutes
        return RunLimit(60 * (minutes or STALLED_MINUTES), since_progress=minutes is None)

    @property
    def secrets(self) -> set[str]:
        """What no log may show."""
        hidden = {value.get_secret_value() for _, value in self if isinstance(value, SecretStr)}
        for url in [text for text in hidden if "://" in text]:
            password = url.partition("://")[2].rpartition("@")[0].partition(":")[2]
            hidden |= {password, unquote(password)}
        return hidden - {""}

    @field_validator("log_level", "log_format", "webhook_format", mode="before")
    @classmethod
    def _any_case(cls, value: str) -> str:
        return value.lower()

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _listed(cls, value: str | tuple[str, ...]) -> tuple[str, ...]:
        return tuple(value.replace(",", " ").split()) if isinstance(value, str) else value

    @field_validator("base_path")
    @classmethod
    def _is_path(cls, path: str) -> str:
        path = path.removesuffix("/")
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            raise ValueError("expected a path such as /spanlife, of letters, digits and - _ . ~")
        return path

    @field_validator("mail_from")
    @classmethod
    def _is_mailbox(cls, text: str | None) -> str | None:
        return text and str(mailbox(text))

    @field_validator("mail_to", mode="before")
    @classmethod
    def _are_mailboxes(cls, value: str | tuple[str, ...]) -> tuple[str, ...]:
        entries = receivers_in(value) if isinstance(value, str) else value
        return tuple(str(mailbox(entry)) for entry in entries)

    @field_validator("webhook_url", "heartbeat_url")
    @classmethod
    def _is_http(cls, url: SecretStr | None) -> SecretStr | None:
        return _with_scheme(url, "https", "http")

    @field_validator("smtp_url")
    @classmethod
    def _is_smtp(cls, url: SecretStr | None) -> SecretStr | None:
        return _with_scheme(url, "smtps", "smtp+starttls", "smtp")

    @model_validator(mode="after")
    def _mail_is_whole(self) -> Self:
        if 0 < sum(map(bool, (self.smtp_url, self.mail_from, self.mail_to))) < 3:
            raise ValueError(
                "e-mail needs all of SPANLIFE_SMTP_URL, SPANLIFE_MAIL_FROM and SPANLIFE_MAIL_TO"
            )
        parts = urlsplit(self.smtp_url.get_secret_value()) if self.smtp_url else None
        if parts and parts.password and parts.scheme == "smtp":
            raise ValueError("SPANLIFE_SMTP_URL: a password needs smtps or smtp+starttls")
        return self


def _with_scheme(url: SecretStr | None, *schemes: str) -> SecretStr | None:
    if url is None:
        return None
    try:
        parts = urlsplit(url.get_secret_value())
        is_valid = parts.scheme in schemes and bool(parts.hostname) and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise ValueError(f"expected an address that starts with {'://, '.join(schemes)}://")
    return url
