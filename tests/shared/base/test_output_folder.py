"""An output folder is replaced whole or not at all, however the command ends."""

import signal
import subprocess
import sys
from itertools import count

import pytest

from apronplan import read_scenario
from apronplan_shared.base.errors import ApronplanError, InputError
from apronplan_shared.base.output_folder import prepare_folder, replace_files, require_whole

OLD = {"a.csv": "old", "handlers/x/r.csv": "old", "handlers/gone/r.csv": "old"}
NEW = {"a.csv": "new", "handlers/x/r.csv": "new", "handlers/y/r.csv": "new"}
USERS = {"notes.txt": "mine", "handlers/gone/notes.txt": "mine"}
# Sends itself a signal just before its Nth change to the file system.
WRITER = f"""
import os, signal, sys
from pathlib import Path
from apronplan_shared.base.output_folder import replace_files
# A test run that a script starts in the background ignores SIGINT, and so would its children.
signal.signal(signal.SIGINT, signal.default_int_handler)
steps = [int(sys.argv[2])]
def interrupt(event, arguments):
    if event in ("os.rename", "os.remove") and ".apronplan-" in str(arguments) or event == "shutil.move":
        steps[0] -= 1
        if steps[0] == 0:
            os.kill(os.getpid(), int(sys.argv[3]))
sys.addaudithook(interrupt)
replace_files(Path(sys.argv[1]), {NEW}, ["handlers/*/r.csv"])
"""


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file()}


def visible(folder):
    return {name: text for name, text in contents(folder).items() if not name.startswith(".")}


def test_outdated_files_go_and_the_users_files_stay(tmp_path):
    replace_files(tmp_path, OLD | USERS)
    replace_files(tmp_path, NEW, ["handlers/*/r.csv"])
    assert contents(tmp_path) == NEW | USERS


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_at_any_step_leaves_one_version_or_a_refusal(tmp_path, number):
    outcomes = set()
    for step in count(1, 2):
        replace_files(folder := tmp_path / str(step), OLD | USERS)
        command = [sys.executable, "-c", WRITER, folder, str(step), str(int(number))]
        if subprocess.run(command, capture_output=True).returncode == 0:
            break
        try:
            require_whole(folder)
            outcomes.add("old" if visible(folder) == OLD | USERS else "new")
        except InputError:
            outcomes.add("refused")
            with pytest.raises(InputError, match="mixes old and new files"):
                read_scenario(folder)
            prepare_folder(folder)
        assert visible(folder) in (OLD | USERS, NEW | USERS)
    assert outcomes == ({"old", "refused"} if number == signal.SIGKILL else {"old", "new"})


def test_a_file_that_cannot_be_written_changes_nothing(tmp_path):
    replace_files(tmp_path, OLD)
    (tmp_path / "handlers/y/r.csv").mkdir(parents=True)
    with pytest.raises(ApronplanError, match=r"handlers/y/r.csv \(Is a directory\), so .* is unchanged"):
        replace_files(tmp_path, NEW, ["handlers/*/r.csv"])
    assert contents(tmp_path) == OLD
