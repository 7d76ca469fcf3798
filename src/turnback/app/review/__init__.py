"""The review of a disruption: what came of it, worked out from the record of what ran."""
