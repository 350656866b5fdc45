"""Approvals, withdrawals and changed files, on a project with two versions."""

import json
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from hashlib import sha256

import duckdb
import pytest

from resources.project.folder import Project
from resources.publishing.record import read_record
from resources.publishing.sign_off import approve
from resources.publishing.versions import find_version
from tests.projects import add_settings, edit_settings, published_folders

pytestmark = pytest.mark.usefixtures("quick")


def edit_rates(folder):
    (path := folder / "tariff.duckdb").chmod(0o644)
    with duckdb.connect(path) as connection:
        connection.execute("UPDATE tariff SET commercial_rate = 2 * commercial_rate")


def edit_manifest(folder, edit):
    (path := folder / "manifest.json").chmod(0o644)
    edit(manifest := json.loads(path.read_text()))
    path.write_text(json.dumps(manifest))


def test_approval_is_recorded_with_its_time_and_the_versions_hash(small):
    assert small.do("approve", "2025Q4/v1", "--by", " =A. <b>Ctuary\n ").status == 0
    assert "already approved" in small.do("approve", "2025q4 1", "--by", "=A. <b>Ctuary").out
    [entry] = [e for e in read_record(Project(small.path)).entries if e.action == "approved"]
    manifest = published_folders(small.path)[0] / "manifest.json"
    assert (entry.by, entry.sha256) == ("=A. <b>Ctuary", sha256(manifest.read_bytes()).hexdigest())
    assert abs((entry.at.date() - date.today()).days) <= 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["approve", "2025Q4/v2", "--by", "A"], 'was withdrawn on .*"Wrong."'),
        (["approve", "2025Q4/v9", "--by", "A"], "2025Q4 v9 is not published"),
        (["approve", "2025Q4", "--by", "A"], "name the quarter and the version"),
        (["approve", "../v1", "--by", "A"], "does not name a published tariff"),
        (["approve", "2025Q4/v1", "--by", " "], "--by: it is empty"),
        (["withdraw", "2025Q4/v1", "--reason", ""], "--reason: it is empty"),
        (["withdraw", "2024Q4/v1", "--reason", "x"], "2024Q4 v1 is not published"),
    ],
)
def test_wrong_decision_is_refused_and_not_recorded(small, arguments, message):
    small.do("withdraw", "2025Q4/v2", "--reason", "Wrong.")
    before = read_record(Project(small.path)).entries
    small.refuses(message, *arguments)
    assert read_record(Project(small.path)).entries == before


def test_withdrawn_version_is_never_quoted_even_without_approvals(small):
    small.do("withdraw", "2025Q4/v2", "--reason", "Wrong.")
    assert "from 2025Q4 v1" in small.do("price", small.risks).err
    small.refuses("was withdrawn", "price", small.risks, "--version", 2)
    assert "was withdrawn" in small.do("export", "tariff", "--version", 2).err
    assert "was withdrawn" in small.do("run").err
    small.do("withdraw", "2025Q4/v1", "--reason", "Wrong too.")
    small.refuses("No tariff is in force", "price", small.risks)


@pytest.mark.parametrize(
    "text", ["[publishng]\nrequire_approval = true", "[publishing]\nrequire_approval = tr"]
)
def test_half_edited_setting_does_not_switch_approval_off(small, text):
    add_settings(small.path, text)
    small.refuses("not known whether approval is required", "price", small.risks)


def test_mistake_elsewhere_in_the_settings_does_not_stop_quotes(small):
    add_settings(small.path, "[level]\ntrend = ")
    assert small.do("price", small.risks).status == 0


def test_approvals_at_once_are_all_kept(small):
    project = Project(small.path)
    version, names = find_version(project), [f"Member {n}" for n in range(8)]
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(lambda name: approve(project, version, name), names))
    assert sorted(e.by for e in read_record(project).about(version, "approved")) == names


KILLED = """
import os, signal, sys
from pathlib import Path
from pipelines.cli import main
replace = Path.replace
Path.replace = lambda old, new: (
    os.kill(os.getpid(), signal.SIGKILL) if new.name == sys.argv[1] else replace(old, new))
main(sys.argv[2:])
"""


@pytest.mark.parametrize(
    ("file", "arguments"),
    [
        ("record.jsonl", ["withdraw", "2025Q4/v2", "--reason", "Wrong."]),
        ("idea.duckdb", ["try", "idea", "--set", "commercial.profit=0.1"]),
    ],
)
def test_killed_command_leaves_no_trace_and_can_be_given_again(small, file, arguments):
    before = small.do("status").out
    command = [sys.executable, "-c", KILLED, file, *arguments, "--project", small.path]
    assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
    assert small.do("status").out == before
    assert small.do(*arguments).status == 0
    assert small.do("status").out != before


def test_number_of_a_version_that_was_moved_away_is_not_used_again(small, tmp_path):
    published_folders(small.path)[-1].rename(tmp_path / "elsewhere")
    edit_settings(small.path, "expenses = 0.2", "expenses = 0.3")
    assert "Published 2025Q4 v3" in small.do("run").out
    assert "its folder is gone" in small.do("status").out
    assert small.do("verify").status == 0


def test_edited_rates_fail_verify_price_approve_and_reproduce(small):
    edit_rates(published_folders(small.path)[-1])
    verified = small.do("verify")
    assert verified.status == 1
    assert "v1: every file is as published" in verified.out
    assert "v2: tariff.duckdb differs" in verified.out
    for arguments in (["price", small.risks], ["approve", "2025Q4/v2", "--by", "A"]):
        done = small.do(*arguments)
        assert (done.status, done.out) == (1, "")
        assert "has changed since it was published" in done.err
    assert "has changed" in small.do("export", "tariff").err
    again = small.do("reproduce", "2025Q4/v2")
    assert again.status == 1
    assert "-50.000000%" in again.out


def test_manifest_edited_to_match_is_caught_by_the_record(small):
    folder = published_folders(small.path)[-1]
    edit_rates(folder)
    digest = sha256((folder / "tariff.duckdb").read_bytes()).hexdigest()
    edit_manifest(folder, lambda manifest: manifest["outputs"].update({"tariff.duckdb": digest}))
    assert "manifest.json differs from the one in the record" in small.do("verify").out
    assert small.do("price", small.risks).status == 1


def test_copy_of_an_old_version_under_a_new_number_is_not_quoted(small):
    first = published_folders(small.path)[0]
    shutil.copytree(first, first.with_name("v3"))
    assert "is that of version 1" in small.do("price", small.risks).err


def test_reproduce_names_another_release(small):
    folder = published_folders(small.path)[0]
    edit_manifest(folder, lambda manifest: manifest["packages"].update(comptariff="0.0.9"))
    again = small.do("reproduce", "2025Q4/v1")
    assert again.status == 0
    assert "published with comptariff 0.0.9" in again.out


def test_damaged_record_stops_quotes(small):
    with (small.path / "outputs" / "record.jsonl").open("a") as file:
        file.write('{"at": "20')
    assert "line 3: damaged" in small.do("price", small.risks).err


def test_status_shows_the_last_failure_and_ignores_a_renamed_file(small):
    folder = small.path / "inputs" / "exposure"
    (folder / "2023.csv").rename(folder / "renamed.csv")
    assert "Inputs        the same as for 2025Q4 v2." in small.do("status").out
    (folder / "2026.csv").write_text("contract_id,accident_year,payroll,losses\nA,2026,x,1\n")
    assert small.do("run").status == 2
    shown = small.do("status").out
    assert 'Added: "inputs/exposure/2026.csv"' in shown
    assert '2026.csv, line 2, column "payroll"' in shown
    (folder / "2026.csv").unlink()
    small.do("run")
    assert "A run has ended well since" in small.do("status").out
