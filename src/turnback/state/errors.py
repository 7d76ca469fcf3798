"""How the stores fail."""

from redis import RedisError
from sqlalchemy.exc import InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError


class DeposedError(Exception):
    """Another controller has taken the line over since this one did."""


DATABASE_AWAY = (OperationalError, InterfaceError, PoolTimeoutError)
STORE_AWAY = (RedisError, *DATABASE_AWAY)
"""What is raised while Redis or the database cannot be reached. Trying again later is safe."""
