"""How the service is run. Each setting is also an environment variable, `TURNBACK_<NAME>`."""

from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from turnback.app.runtime.cores import usable_cores
from turnback.solver.errors import InputError


def _words(value: Any) -> Any:
    return value.split() if isinstance(value, str) else value


class Config(BaseSettings):
    """Durations are seconds. docs/operations.md describes each setting."""

    model_config = SettingsConfigDict(
        env_prefix="TURNBACK_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data: Path = Path(".turnback")
    redis: str | None = None
    database: str | None = None
    workers: int = Field(default_factory=lambda: min(8, usable_cores()), ge=0)
    control: bool = True
    approval: bool | None = None
    open_reads: bool | None = None

    compare_seconds: float | None = Field(None, ge=0)
    round_seconds: float | None = Field(None, ge=0)
    overrun_seconds: float = Field(15.0, gt=0)
    worker_memory_mb: int = Field(3072, ge=512)

    max_skew: int = Field(60, ge=0)
    feed_silence: int = Field(120, gt=0)
    feed_lost: int = Field(600, gt=0)
    retention_days: float = Field(30, ge=1)

    gtfs_rt: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_words)] = ()
    gtfs_rt_header: SecretStr | None = None
    gtfs_rt_interval: float = Field(15, gt=0)
    gtfs_rt_timeout: float = Field(10, gt=0)
    gtfs_rt_max_bytes: int = Field(16 * 1024 * 1024, gt=0)
    extra_trips: Literal["new", "added"] = "new"
    agency_url: str = Field("https://example.com/", pattern=r"^https?://\S+$")

    max_body: int = Field(2 * 1024 * 1024, gt=0)
    max_batch: int = Field(5000, gt=0)
    max_rate: float = Field(200, gt=0)
    max_streams: int = Field(500, gt=0)

    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @classmethod
    def load(cls, **given: Any) -> Self:
        """What is given, unless it is None; else the environment; else the default."""
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            raise InputError(
                f"The setting {name} cannot be {fault['input']}: {fault['msg'].lower()}. "
                f"Check its option or TURNBACK_{name.upper()}."
            ) from None

    @property
    def reads_need_token(self) -> bool:
        if self.open_reads is not None:
            return not self.open_reads
        try:
            return not ip_address(self.host).is_loopback
        except ValueError:
            return self.host != "localhost"
