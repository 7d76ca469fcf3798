"""A drill: staff dispatch a simulated railway through an incident whose end they are not told."""
