"""How the stores fail, and how to say so to whoever has to mend them."""

from collections.abc import Iterator
from contextlib import contextmanager

from redis import ConnectionError as RedisConnectionError
from redis import RedisError
from redis.exceptions import OutOfMemoryError
from sqlalchemy.exc import InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from turnback.solver.errors import InputError


class DeposedError(Exception):
    """Another controller has taken the line over since this one did."""


class ReplicaError(RedisConnectionError):
    """Redis refused a write because it is not, or is no longer, the primary."""


DATABASE_AWAY = (OperationalError, InterfaceError, InternalError, PoolTimeoutError)
STORE_AWAY = (RedisError, *DATABASE_AWAY)
"""What is raised while Redis or the database cannot do its work. Trying again later is safe."""

DISK_FULL = ("53100", "SQLITE_FULL")
DISK_FAILING = ("58030", "SQLITE_IOERR")
READ_ONLY = ("25006", "SQLITE_READONLY")
NOT_PERMITTED = ("42501",)
UNTRANSLATABLE = ("22P05",)

_DATABASE_FAULTS = {
    DISK_FULL: "The database's disk is full. Free some space on it.",
    DISK_FAILING: "The database cannot write its files. See whether its disk is full or failing.",
    READ_ONLY: "The database is read-only. Make it writable, or point --database at the primary.",
    NOT_PERMITTED: "The database's user lacks a privilege. Let it read and write every table.",
    ("25P03",): "The database ended a transaction that had stood idle for too long.",
    ("55P03", "57014", "SQLITE_BUSY"): "The database is too busy to answer in time.",
}


def has_code(error: BaseException, codes: tuple[str, ...]) -> bool:
    """Whether a database's error has one of these SQLSTATEs, or SQLite's names for them."""
    cause = getattr(error, "orig", error)
    code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorname", None) or ""
    return code.startswith(codes)


def in_words(error: BaseException) -> str:
    """What is wrong with the store. It names no address, so any client may be told."""
    if isinstance(error, ReplicaError):
        return "Redis is a read-only replica. If that lasts, point --redis at the primary."
    if isinstance(error, OutOfMemoryError):
        return "Redis is out of memory. Raise its maxmemory."
    if isinstance(error, RedisError) and "MISCONF" in str(error):
        return "Redis cannot write its files. See whether its disk is full or failing."
    if isinstance(error, RedisError):
        return "Redis cannot be reached."
    known = (words for codes, words in _DATABASE_FAULTS.items() if has_code(error, codes))
    return next(known, "The database cannot be reached.")


@contextmanager
def explained() -> Iterator[None]:
    """For a command, which ends with a message where the running service would try again."""
    try:
        yield
    except STORE_AWAY as error:
        raise InputError(in_words(error)) from error
