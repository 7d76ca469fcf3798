"""What dispatchers have reported and trains have done, as the database keeps it."""
