"""Settings, each from the environment variable FLEETPLAN_<NAME>. docs/operations.md lists them."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.errors import Invalid
from models.rtn import MAX_MODEL_SIZE
from models.schema import fault


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _url(*schemes: str) -> AfterValidator:
    def check(url: SecretStr) -> SecretStr:
        if not url.get_secret_value().startswith(schemes):
            raise fault(f"Expected a URL that begins with {schemes[0]}")
        return url

    return AfterValidator(check)


def _signing(secrets: list[SecretStr]) -> list[SecretStr]:
    for secret in secrets:
        key = secret.get_secret_value().removeprefix("whsec_").rstrip("=")
        if not re.fullmatch("[A-Za-z0-9+/]+", key) or len(key) % 4 == 1:
            raise fault("Expected whsec_ and a key in base64, or two such with a comma between")
    return secrets


Words = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Secrets = Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FLEETPLAN_", env_ignore_empty=True)

    data_dir: Path = Path("fleetplan-data")
    database_url: (
        Annotated[SecretStr, _url("postgresql://", "postgresql+", "postgres://", "sqlite://")] | None
    ) = None
    broker_url: Annotated[SecretStr, _url("redis://", "rediss://", "redis+socket://", "sqla+")] | None = None
    queue: str = "fleetplan"
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    api_keys: Secrets = []
    read_only_api_keys: Secrets = []
    allowed_hosts: Words = []

    webhook_secret: Annotated[Secrets, AfterValidator(_signing)] = []
    callback_hosts: Words = []
    callback_retry_s: PositiveFloat = 5
    max_leap_days: PositiveFloat = 180
    debounce_s: NonNegativeFloat = 0.5
    max_events: PositiveInt = 10_000
    max_callbacks: PositiveInt = 20

    solve_slots: PositiveInt = 1
    replan_slots: PositiveInt = 1
    lease_s: PositiveFloat = 15
    max_attempts: PositiveInt = 4
    overrun_s: PositiveFloat = 15
    keep_days: NonNegativeFloat | None = None

    max_body_bytes: PositiveInt = 32 * 2**20
    max_unpacked_bytes: PositiveInt = 128 * 2**20
    max_nesting: PositiveInt = 32
    max_assets: PositiveInt = 10_000
    max_catalogue: PositiveInt = 500
    max_horizon_days: PositiveInt = 50 * 365
    max_slots: PositiveInt = 100_000
    max_milp_size: Annotated[PositiveInt, Field(le=MAX_MODEL_SIZE)] = MAX_MODEL_SIZE
    max_time_limit_s: PositiveInt = 24 * 3600
    max_queued: PositiveInt = 1000
    max_log_bytes: PositiveInt = 2**20
    max_memory_mb: PositiveInt = 8192

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.read_only_api_keys)

    def sqlite_url(self, name: str) -> str:
        self.data_dir.mkdir(parents=True, exist_ok=True)
        return f"sqlite:///{self.data_dir.resolve() / name}"

    def limit(self, name: str) -> str:
        """A limit as a refusal names it."""
        return f"the limit of {getattr(self, name)} (FLEETPLAN_{name.upper()})"


@cache
def get_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = [([f"FLEETPLAN_{item['loc'][0]}".upper()], item["msg"]) for item in error.errors()]
        raise Invalid.of(faults) from None
