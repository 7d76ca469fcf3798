"""Playing a recorded day through the service, to see how well it would have done."""
