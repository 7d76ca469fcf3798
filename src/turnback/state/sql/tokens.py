"""Bearer tokens. Only a digest is kept: a token is 256 random bits, so it needs no slow hash."""

import hashlib
import secrets
from collections.abc import Sequence

from sqlalchemy import select, update

from turnback.solver.errors import InputError
from turnback.state.roles import Role
from turnback.state.sql.database import Database
from turnback.state.sql.tables import TokenRow

LONGEST_NAME = 64


def add(database: Database, name: str, role: Role, now: int) -> str:
    """A new token. A name may have several, so that one can be replaced without a gap."""
    if not (name.strip() and name.isprintable() and len(name) <= LONGEST_NAME):
        raise InputError(f"A token's name is 1 to {LONGEST_NAME} printable characters.")
    token = f"tb_{secrets.token_urlsafe(32)}"
    with database.write() as session:
        session.add(TokenRow(digest=_digest(token), name=name, role=role.value, created=now))
    return token


def holder(database: Database, token: str) -> TokenRow | None:
    with database.read() as session:
        row = session.get(TokenRow, _digest(token))
    return row if row and row.revoked is None else None


def listing(database: Database) -> Sequence[TokenRow]:
    with database.read() as session:
        return session.scalars(select(TokenRow).order_by(TokenRow.created, TokenRow.name)).all()


def revoke(database: Database, name: str, now: int) -> int:
    """Revoke the tokens with this name, or the one with this id, and count them."""
    valid = [row for row in listing(database) if row.revoked is None]
    digests = [row.digest for row in valid if name in (row.name, short_id(row))]
    if not digests:
        raise InputError(f'No valid token is called "{name}". See `turnback token list`.')
    with database.write() as session:
        session.execute(update(TokenRow).where(TokenRow.digest.in_(digests)).values(revoked=now))
    return len(digests)


def short_id(row: TokenRow) -> str:
    return row.digest[:8]


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
