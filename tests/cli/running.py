"""Running a command inside the test's process, where a process of its own is not the point."""

from typer.testing import CliRunner

from catalog.cli import app


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done
