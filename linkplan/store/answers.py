"""The answers to requests that carry an idempotency key, kept so that a repeat saves nothing."""

from datetime import timedelta

from sqlalchemy import delete, insert, select, update

from linkplan.core.errors import InputError
from linkplan.store.database import Store, now
from linkplan.store.tables import answers

KEPT = timedelta(days=7)


class AnswerStore(Store):
    """A ``digest`` stands for a key and its sender."""

    def claim(self, digest: str, request_digest: str) -> bool:
        """Tell whether this request is the first with its key. Refuse another request's key."""
        with self.database.writing() as (connection, _):
            connection.execute(delete(answers).where(answers.c.created_at < now() - KEPT))
            first = connection.scalar(
                select(answers.c.request_digest).where(answers.c.digest == digest)
            )
            if first is None:
                row = {"digest": digest, "request_digest": request_digest, "created_at": now()}
                connection.execute(insert(answers), row)
            elif first != request_digest:
                raise InputError("Idempotency-Key", "was used for another request; send a new one")
        return first is None

    def get(self, digest: str) -> str | None:
        """Return the first request's answer, once it has one."""
        with self.database.reading() as connection:
            kept: str | None = connection.scalar(
                select(answers.c.answer_json).where(answers.c.digest == digest)
            )
        return kept

    def keep(self, digest: str, answer_json: str) -> None:
        with self.database.bookkeeping() as connection:
            chosen = update(answers).where(answers.c.digest == digest)
            connection.execute(chosen.values(answer_json=answer_json))

    def release(self, digest: str) -> None:
        """Free the key of a request that saved nothing."""
        with self.database.bookkeeping() as connection:
            connection.execute(delete(answers).where(answers.c.digest == digest))
