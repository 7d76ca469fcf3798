"""Alembic migrations. Every process that opens the database applies them."""
