"""Databases that are damaged, and file systems that cannot keep one safe."""

import errno
import subprocess

import duckdb
import pytest

from instances import InputError
from tests.campaigns import campaign_of, rows, store
from tests.command import refusal
from tests.needs import need_program

NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <asm/fcntl.h>
#define REFUSING(name) int name(int fd, int command, void *argument) { \\
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) return errno = CODE, -1; \\
    return ((int (*)(int, int, void *)) dlsym(RTLD_NEXT, #name))(fd, command, argument); }
REFUSING(fcntl) REFUSING(fcntl64)
int flock(int fd, int operation) { return errno = CODE, -1; }
"""


@pytest.fixture
def database(folder):
    store(folder / "results.duckdb", campaign_of(["queen:n=5"], ["rlf"], seeds=2))
    return folder / "results.duckdb"


@pytest.mark.parametrize("length", [20, 5000, 12288, 300_000, -1])
def test_a_file_that_is_cut_short_is_named_so_and_is_not_written_to(database, length):
    database.write_bytes(cut := database.read_bytes()[:length])
    with pytest.raises(InputError, match=r"damaged or cut short.*copy it again"):
        rows(database, "SELECT count(*) FROM runs")
    with pytest.raises(InputError, match="damaged or cut short"):
        store(database, campaign_of(["queen:n=5"], ["rlf"], seeds=3))
    assert database.read_bytes() == cut


def test_damage_to_any_block_is_named_or_is_harmless(database):
    with duckdb.connect(database) as connection:
        connection.execute("CREATE TABLE mine AS SELECT hash(i) AS h FROM range(99999) AS t(i)")
    query = "SELECT sum(h), (SELECT list(assignment ORDER BY seed) FROM runs) FROM mine"
    whole, expected, said = database.read_bytes(), rows(database, query), []
    for at in range(12288 + 100, len(whole), 1 << 18):
        database.write_bytes(whole[:at] + b"damage" + whole[at + 6 :])
        try:
            assert rows(database, query) == expected
        except InputError as error:
            said.append(str(error))
            last = database.read_bytes()
    assert len(said) > 2
    assert all("is damaged or cut short" in message for message in said)
    database.write_bytes(last)
    assert "restore a backup" in refusal("sql", query)


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_is_named(database, folder, code):
    build = [need_program("gcc"), "-shared", "-fPIC", f"-DCODE={code}", "-xc", "-o", "no.so", "-"]
    subprocess.run(build, input=NO_LOCKS, text=True, check=True)
    env = {"LD_PRELOAD": str(folder / "no.so")}
    run = ("run", "-i", "queen:n=5", "-s", "rlf")
    for command in (["leaderboard"], run, [*run, "--db", "new.duckdb"]):
        assert "has no file locks, as some NFS" in refusal(*command, env=env)
    assert not list(folder.glob("new*"))
