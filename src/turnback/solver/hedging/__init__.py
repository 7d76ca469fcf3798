"""Plans for an end that nobody knows: one course of action, run under several ends."""
