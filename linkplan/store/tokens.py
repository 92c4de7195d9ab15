"""Who may call the service. Only a token's hash is kept."""

import hashlib
import re
import secrets
from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import insert, select, update

from linkplan.core.errors import InputError, NotFoundError
from linkplan.store.database import Store, now
from linkplan.store.tables import tokens

Role = Literal["read", "write"]

_VALID = tokens.c.revoked_at.is_(None)
_ALL = select(tokens.c.name, tokens.c.role, tokens.c.created_at, tokens.c.revoked_at)


class Token(NamedTuple):
    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None


class TokenStore(Store):
    def create(self, name: str, role: Role) -> str:
        """Return a new token's secret, which cannot be shown again."""
        if not re.fullmatch(r"\w[\w .@-]{0,63}", name):
            raise InputError("name", "must be up to 64 letters, digits, spaces and . @ - _")
        secret = f"lp_{secrets.token_urlsafe(32)}"
        with self.database.writing() as (connection, _):
            if connection.execute(_ALL.where(_VALID, tokens.c.name == name)).first():
                raise InputError("name", f"{name} is taken; revoke that token, or choose another")
            row = {"digest": _digest(secret), "name": name, "role": role, "created_at": now()}
            connection.execute(insert(tokens), row)
        return secret

    def revoke(self, name: str) -> None:
        revoking = update(tokens).where(_VALID, tokens.c.name == name).values(revoked_at=now())
        with self.database.writing() as (connection, _):
            if not (name.isprintable() and connection.execute(revoking).rowcount):
                raise NotFoundError(f"No valid token is named {name!r}; list the tokens to see")

    def all(self) -> list[Token]:
        with self.database.reading() as connection:
            return [Token(*row) for row in connection.execute(_ALL.order_by(tokens.c.created_at))]

    def holder(self, secret: str) -> Token | None:
        """Return the valid token that has this secret, if there is one."""
        with self.database.reading() as connection:
            row = connection.execute(_ALL.where(_VALID, tokens.c.digest == _digest(secret))).first()
        return Token(*row) if row else None


def _digest(secret: str) -> str:
    """Hash a secret. It has 256 random bits, so it needs neither a salt nor a slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
