"""Other processes and writers at a catalog file."""

import subprocess
import sys

from catalog.storage.writing import commit, exclusive


def python(script, *arguments, **options):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def can_be_locked(path):
    """Whether another process gets the lock that DuckDB takes to write."""
    script = (
        "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'r+'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
    )
    return python(script, path).returncode == 0


def add_note(path):
    with exclusive(path):
        commit(path, lambda db: db.execute("CREATE TABLE notes AS SELECT 'mine' AS note"))
