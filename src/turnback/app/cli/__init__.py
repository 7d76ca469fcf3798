"""The `turnback` command. Each module adds its own commands."""

import os

from turnback.app.runtime.threads import ONE_THREAD_EACH

# Here, because every command's module imports NumPy.
os.environ.update(ONE_THREAD_EACH)
