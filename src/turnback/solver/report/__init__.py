"""What a dispatcher is told of a plan: its figures, its changes, and when the service is back."""
