"""A railway to try plans on, and the drivers that connect it to a policy or to a service."""
