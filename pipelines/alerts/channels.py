"""The ways in which an alert travels. Their errors name no address, which may hold a secret."""

import json
import os
import smtplib
import ssl
from collections.abc import Callable
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Any
from urllib.error import HTTPError
from urllib.request import HTTPRedirectHandler, Request, build_opener

from comptariff.errors import ComptariffError
from pipelines.alerts.wording import Alert
from resources.project.unattended import AlertSettings

_SECONDS_TO_ANSWER = 20
_PORTS = {"starttls": 587, "tls": 465, "none": 25}

Channel = Callable[[AlertSettings, str, Alert], None]


def channels(settings: AlertSettings) -> dict[str, Channel]:
    """Those that the settings switch on."""
    found: dict[str, Channel] = {"mail": _mail} if settings.to else {}
    return found | ({"webhook": _post} if settings.webhook_variable else {})


def why_not_sent(error: Exception) -> str:
    if isinstance(error, ComptariffError):
        return str(error)
    if isinstance(error, HTTPError | smtplib.SMTPResponseException):
        code = error.code if isinstance(error, HTTPError) else error.smtp_code
        return f"the server answered with code {code}"
    reason = getattr(error, "reason", None)
    cause = reason if isinstance(reason, OSError) else error
    return getattr(cause, "strerror", None) or type(cause).__name__


def _subject(project_name: str, alert: Alert) -> str:
    return " ".join(f"[comptariff {project_name}] {alert.headline}".split())


def _secret(variable: str | None) -> str:
    if not (value := os.environ.get(variable or "")):
        raise ComptariffError(f"the environment variable {variable} is not set")
    return value


def _mail(settings: AlertSettings, project_name: str, alert: Alert) -> None:
    message, sender = EmailMessage(), settings.sender or settings.to[0]
    message["Subject"] = _subject(project_name, alert)
    message["From"], message["To"] = sender, ", ".join(settings.to)
    message["Date"] = formatdate()
    message["Message-ID"] = make_msgid(domain=sender.partition("@")[2])
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(f"{alert.headline}.\n\n{alert.body}\n")
    security = settings.smtp_security
    address = str(settings.smtp_host), settings.smtp_port or _PORTS[security]
    # Without a context of its own, smtplib does not check the server's certificate.
    context = ssl.create_default_context()
    with (
        smtplib.SMTP_SSL(*address, timeout=_SECONDS_TO_ANSWER, context=context)
        if security == "tls"
        else smtplib.SMTP(*address, timeout=_SECONDS_TO_ANSWER)
    ) as server:
        if security == "starttls":
            server.starttls(context=context)
        if settings.smtp_user:
            server.login(settings.smtp_user, _secret(settings.smtp_password_variable))
        if refused := server.send_message(message):
            raise PartlySentError(f"the server refused {', '.join(refused)}")


class PartlySentError(ComptariffError):
    """Some recipients have the mail, so it must not be sent again."""


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would turn the POST into a GET without the alert, which then seems to succeed."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


def _post(settings: AlertSettings, project_name: str, alert: Alert) -> None:
    url = _secret(settings.webhook_variable).strip()
    if not url.lower().startswith(("https://", "http://")):
        raise ComptariffError(f"{settings.webhook_variable} does not hold an http or https URL")
    content = {
        "id": alert.id,
        "event": alert.event,
        "project": project_name,
        "quarter": alert.quarter,
        "text": f"{_subject(project_name, alert)}. {alert.body}",
    }
    request = Request(url, json.dumps(content).encode(), {"Content-Type": "application/json"})
    build_opener(_NoRedirects).open(request, timeout=_SECONDS_TO_ANSWER).close()
