"""`turnback token add`, `list` and `revoke`."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.app.cli.serve import Data, Database
from turnback.state.roles import Role

if TYPE_CHECKING:
    from turnback.state.sql import database as sql

commands = typer.Typer(help="Manage the tokens that clients send.", no_args_is_help=True)


@commands.command()
def add(
    name: Annotated[str, typer.Argument(help="Who holds it, as the record will show them.")],
    role: Annotated[Role, typer.Option(case_sensitive=False)],
    data: Data = None,
    database: Database = None,
) -> None:
    """Make a token and print it. Only its hash is kept, so it cannot be shown again."""
    from turnback.state.sql import tokens

    with _opened(data, database) as store:
        print(tokens.add(store, name, role, int(time.time())))


@commands.command("list")
def list_tokens(data: Data = None, database: Database = None) -> None:
    """Show each token's id, role, date, state and name."""
    from turnback.state.sql import tokens

    with _opened(data, database) as store:
        for row in tokens.listing(store):
            made = f"{datetime.fromtimestamp(row.created, UTC):%Y-%m-%d}"
            state = "valid" if row.revoked is None else "revoked"
            print(f"{tokens.short_id(row)}  {row.role:10}  {made}  {state:7}  {row.name}")


@commands.command()
def revoke(
    name: Annotated[str, typer.Argument(help="A name, for all of its tokens, or one token's id.")],
    data: Data = None,
    database: Database = None,
) -> None:
    """Revoke tokens. A running service refuses them from the next request on."""
    from turnback.state.sql import tokens

    with _opened(data, database) as store:
        count = tokens.revoke(store, name, int(time.time()))
    print(f"Revoked {count} token{'s' * (count > 1)}.")


@contextmanager
def _opened(data: Path | None, database: str | None) -> Iterator["sql.Database"]:
    from turnback.app.runtime.config import Config
    from turnback.app.service.stores import open_database
    from turnback.state.errors import explained

    with explained(), closing(open_database(Config.load(data=data, database=database))) as store:
        yield store
