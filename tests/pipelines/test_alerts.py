"""Alerts, against a mail server and a webhook on loopback."""

import shutil
import ssl
import subprocess
import time
from datetime import UTC, date, datetime
from types import SimpleNamespace

import dagster as dg
import pytest
from aiosmtpd.smtp import AuthResult

from comptariff.errors import InputError
from pipelines.alerts import wording
from pipelines.alerts.outbox import Outbox
from pipelines.definitions import build_definitions
from resources.project.folder import Project
from resources.project.settings import settings_of
from tests.projects import add_settings, annual_book
from tests.receivers import mail_server, webhook

WAITING = wording.waiting(date(2025, 12, 31), 5)
HOOK = '[alerts]\nwebhook_variable = "HOOK_URL"\n'


@pytest.fixture
def hook(monkeypatch):
    with webhook() as started:
        monkeypatch.setenv("HOOK_URL", started.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield started


def outbox_of(folder, settings):
    add_settings(annual_book(folder), settings)
    project = Project.at(folder)
    return Outbox(project, project.settings().alerts)


def test_alerts_are_off_unless_set(tmp_path):
    outbox = outbox_of(tmp_path, "")
    outbox.add(WAITING)
    assert outbox.send() == ([], [])


@pytest.mark.parametrize("status", [500, 302])
def test_failed_alert_is_tried_again_by_that_channel_alone(tmp_path, hook, monkeypatch, status):
    with mail_server() as mail:
        outbox = outbox_of(tmp_path / "a\nBcc: b", f'{HOOK}smtp_security = "none"\n{mail.settings}')
        hook.status = status
        outbox.add(WAITING)
        [failure] = outbox.send()[1]
        assert failure.endswith(f"by webhook failed: the server answered with code {status}.")
        hook.status = 200
        assert outbox.send() == ([], [])
        for hours in (1, 2):
            later = SimpleNamespace(time=lambda hours=hours: time.time() + 3600 * hours)
            monkeypatch.setattr("pipelines.alerts.outbox.time", later)
            outbox.add(WAITING)
            outbox.send()
    assert [post["id"] for post in hook.posts] == ["waiting/2025-12-31"]
    assert [(one["Subject"], one["Bcc"]) for one in mail.mails] == [
        ("[comptariff a Bcc: b] 2025Q4 is still waiting for its extract", None)
    ]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_password_goes_only_to_a_server_whose_certificate_is_trusted(tmp_path, monkeypatch):
    key, certificate, logins = tmp_path / "key.pem", tmp_path / "certificate.pem", []
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = ["openssl", *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    monkeypatch.setenv("MAIL_PASSWORD", "s3cret")

    def log_in(server, session, envelope, mechanism, given):
        logins.append(tuple(given))
        return AuthResult(success=True)

    with mail_server(tls_context=context, authenticator=log_in) as mail:
        login = 'smtp_user = "me"\nsmtp_password_variable = "MAIL_PASSWORD"'
        outbox = outbox_of(tmp_path, f"[alerts]\n{mail.settings}\n{login}")
        outbox.add(WAITING)
        assert "certificate verify failed" in outbox.send()[1][0]
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        outbox.add(wording.incomplete(date(2025, 12, 31)))
        assert not outbox.send()[1]
    assert (logins, len(mail.mails)) == ([(b"me", b"s3cret")], 1)


def test_refused_run_is_told_of_once_over_its_retries_and_without_the_data(tmp_path, hook):
    add_settings(annual_book(tmp_path), HOOK)
    (tmp_path / "inputs/claims.csv").write_text(
        "claim_id,contract_id,accident_year,paid\nK1,C1,2024,Peeters\n"
    )
    definitions = build_definitions(tmp_path)
    with dg.DagsterInstance.ephemeral() as instance:
        context = dg.build_sensor_context(instance)
        for tags in ({}, {"dagster/sensor_name": "new_files"}, {"dagster/sensor_name": "retry"}):
            result = definitions.resolve_job_def("load_inputs").execute_in_process(
                instance=instance, partition_key="2024", tags=tags, raise_on_error=False
            )
            assert "Peeters" in str(result.get_step_failure_events())
            definitions.resolve_sensor_def("alerts")(context)
            assert [post["event"] for post in hook.posts] == ["refused"] * bool(tags)
    assert "Peeters" not in str(hook.posts)


def test_missing_extract_is_told_of_after_the_set_number_of_days(tmp_path, hook, monkeypatch):
    outbox = outbox_of(tmp_path, f"{HOOK}waiting_days = 3")
    sensor = build_definitions(tmp_path).resolve_sensor_def("late_extract")
    context, told = dg.build_sensor_context(dg.DagsterInstance.ephemeral()), []
    # A mistake made since the start must not silence the alert.
    add_settings(tmp_path, "half an edit")
    for day in (17, 18, 19):
        now = datetime(2026, 4, day, 12, tzinfo=UTC).timestamp
        monkeypatch.setattr("pipelines.automation.time", SimpleNamespace(time=now))
        sensor(context)
        outbox.send()
        told.append([post["quarter"] for post in hook.posts])
    assert told == [[], ["2026Q1"], ["2026Q1"]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"alerts": {"to": ["a@x.example"]}}, "needs both to and smtp_host"),
        ({"alerts": {"to": ["a@x.example\nBcc: b@x.example"], "smtp_host": "h"}}, "one address"),
        ({"alerts": {"webhook_variable": "https://x.example/s3cret"}}, "not its value"),
        ({"sources": {"claims": "postgresql://me:s3cret@h/d"}}, "write a table such as"),
        ({"sources": {"claims": {"url": "postgresql://me:s3cret@h/d"}}}, "url_variable"),
        ({"sources": {"claim": {"url_variable": "U", "query": "q"}}}, 'Did you mean "claims"'),
    ],
)
def test_wrong_setting_is_explained_without_repeating_a_secret(settings, message):
    with pytest.raises(InputError, match=message) as refused:
        settings_of(settings)
    assert "s3cret" not in str(refused.value)
