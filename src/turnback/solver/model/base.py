"""What every model class shares."""

from pydantic import BaseModel, ConfigDict


class Frozen(BaseModel):
    """An immutable, serialisable value. Times are whole seconds of the service day."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
    )


def clock_time(seconds: int) -> str:
    """Write a time of the service day as HH:MM:SS; hours run past 24."""
    sign, seconds = ("-", -seconds) if seconds < 0 else ("", seconds)
    return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def objective_text(value: float) -> str:
    """Objectives are either small numbers or many passenger-minutes."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.2f}"
