"""Real-time dispatching advice for metro lines."""
