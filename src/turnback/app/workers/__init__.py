"""Solving in Celery workers, where a solver that hangs or aborts can be killed."""
