"""What a plan is worth. Every figure comes from the plan itself, never from a solver."""
