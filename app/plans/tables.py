from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app.db import Base, Document
from models.rolling import Ledger


class LedgerRow(Base):
    __tablename__ = "ledgers"

    case_id: Mapped[str] = mapped_column(ForeignKey("cases.id", ondelete="CASCADE"), primary_key=True)
    version: Mapped[int]  # the last one that a reading or a work report made
    ledger: Mapped[Ledger] = mapped_column(Document(Ledger), deferred=True)
