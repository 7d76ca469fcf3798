"""Live line state in Redis and the record in SQL."""
