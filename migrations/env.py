from alembic import context

from app import features
from app.db import Base, get_engine

features.load("tables")
connection = context.config.attributes.get("connection") or get_engine().connect()
context.configure(connection, target_metadata=Base.metadata, render_as_batch=True)
with context.begin_transaction():
    context.run_migrations()
