"""What all commands share: no option is dropped, and the help and the tables fit a terminal."""

import re

import duckdb
import pytest
import typer
from typer.testing import CliRunner

import catalog
from catalog.cli import app


def commands(command, *path):
    yield path, command
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, *path, name)


COMMANDS = dict(commands(typer.main.get_command(app)))


def printed(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), prog_name="sphere-minima")
    assert done.exit_code == 0, done.output
    assert max(map(len, done.output.splitlines())) <= 80, done.output
    return done.output


@pytest.mark.slow
@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_every_option_is_repeatable_or_refuses_a_second_value(path):
    single = [
        option
        for option in COMMANDS[path].params
        if option.opts[0].startswith("-") and not (option.is_flag or option.multiple)
    ]
    for option in single:
        done = CliRunner().invoke(app, [*path, f"{option.opts[0]}=5", option.opts[-1], "6"])
        assert isinstance(done.exception, catalog.InputError)
        assert str(done.exception).endswith("takes one value here, but was given '5' and '6'")
    assert single or path in [(), ("mfpt",), ("cite",)]


def test_a_repeat_that_loses_nothing_is_accepted(cli):
    assert printed(*["get", "--potential", "ne", "--n", "5", "-n", "5"]).startswith("id ")
    done = cli("get", "--potential", "ne", "--potential", "nc", "--n", 5, status=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)


@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_the_help_is_whole_and_shows_no_python(path):
    text = printed(*path, "-h")
    assert text == printed(*path, "--help")
    assert "list[" not in text and not re.search(r"[a-z,]\.\.\.$", text, re.MULTILINE)


@pytest.mark.slow
def test_the_shell_completes_commands_options_and_potentials(cli, monkeypatch):
    monkeypatch.setenv("_SPHERE_MINIMA_COMPLETE", "complete_bash")
    for typed, expected in [
        ("part", "partial-optima"),
        ("list --poi", "--point-group"),
        ("get --potential inv", "inverse_square"),
    ]:
        monkeypatch.setenv("COMP_WORDS", f"sphere-minima {typed}")
        monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
        assert cli().stdout.split() == [expected]


def test_list_fits_and_counts_every_particle():
    (largest,) = catalog.sql("SELECT max(N) AS N FROM minima").N
    header, *rows = printed("list", "--n", f"4-13,118,{largest}").splitlines()
    first = header.split().index("c3")
    assert header.split()[first:][:5] == ["c3", "c4", "c5", "c6", "c7"]
    assert all(sum(map(int, row.split()[first:])) == int(row.split("-")[1]) for row in rows)


def test_list_leaves_the_size_to_the_id_where_there_is_no_room(scratch_catalog):
    with duckdb.connect(scratch_catalog.path) as own:
        own.execute(
            "UPDATE minima SET id = 'inverse_square-1000-0123456789ab', N = 1000, energy = 823456, "
            "c5 = 36, c6 = 941, c7 = 22, c8 = 1 WHERE N = 12 AND potential = 'inverse_square'"
        )
    for sizes, second in [("1000", "N"), ("2-1000", "rank")]:
        assert printed("list", "--db", scratch_catalog.path, "--n", sizes).split()[1] == second


def test_list_shows_high_coordinations_and_the_potential_of_an_odd_id(scratch_catalog):
    with duckdb.connect(scratch_catalog.path) as own:
        own.execute("UPDATE minima SET high_coordinations = [9, 9, 11], id = 'odd' WHERE N = 5")
    lines = printed("list", "--db", scratch_catalog.path, "--potential", "log", "--n", "4-5")
    header, plain, odd = (line.split() for line in lines.splitlines())
    assert (header[-2:], plain[-2:], odd[-2:]) == (["c9", "c11"], ["0", "0"], ["2", "1"])
    assert odd[:2] == ["odd", "log"]


def test_partial_optima_fits_and_shows_every_id():
    text = printed("partial-optima", "--n", "4-6,12")
    ids = catalog.partial_optima(N="4-6,12").ids.explode().tolist()
    assert re.findall(r"\S+-\d+-\S+", text) == ids and len(ids) == 20


def test_status_fits_and_calls_no_list_complete():
    text = printed("status", "--n", "12,119-5000")
    assert "all minima" not in text and "more may exist" in text
    assert "No list is known to be complete" in text
