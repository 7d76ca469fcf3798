"""The one search: changes to decisions, judged by the kernel, within a budget of work."""
