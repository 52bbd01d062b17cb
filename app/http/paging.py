"""Lists, newest first."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel, Field
from sqlalchemy import Select
from sqlalchemy.orm import InstrumentedAttribute, Session

from app.errors import Invalid

T = TypeVar("T")


class Page(BaseModel, Generic[T]):
    items: list[T]
    next_cursor: str | None = Field(description="Pass it as `cursor` for the next page; null on the last")


@dataclass
class _Paging:
    limit: Annotated[int, Query(ge=1, le=1000)] = 100
    cursor: Annotated[str | None, Query(pattern="^[0-9a-f]{0,32}$")] = None

    def page(
        self, session: Session, query: Select[Any], key: InstrumentedAttribute[Any], view: Callable[[Any], T]
    ) -> Page[T]:
        """The rows of `query` in falling order of `key`: an id or a counter."""
        if self.cursor:
            counter = key.type.python_type is int
            if counter and not (self.cursor.isdigit() and len(self.cursor) < 10):
                raise Invalid.at(("query", "cursor"), "This is not a cursor of this list")
            query = query.where(key < (int(self.cursor) if counter else self.cursor))
        rows = session.scalars(query.order_by(key.desc()).limit(self.limit + 1)).all()
        cursor = str(getattr(rows[self.limit - 1], key.key)) if len(rows) > self.limit else None
        return Page(items=[view(row) for row in rows[: self.limit]], next_cursor=cursor)


Paging = Annotated[_Paging, Depends()]
