"""Request and response bodies. Times are RFC 3339, where the solver counts seconds."""
