"""Mail reaches each receiver once, whatever the others' servers say."""

import re
import ssl
import subprocess

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from service.errors import UsageError
from service.settings import Settings
from tests.support import programs
from tests.support.proxy import free_port

ONE, TWO = "one@example.org", "two@example.org"


def heard_by(mailbox, receiver):
    texts = (mail.get_content() for receivers, mail in mailbox.mails if receiver in receivers)
    return [int(number) for text in texts for number in re.findall(r"alert (\d+)", text)]


@pytest.mark.parametrize("code", [450, 550])
def test_a_refused_receiver_is_tried_again_and_holds_up_no_other(outbox, mailbox, code):
    mailbox.refusals = {TWO: f"{code} Not now"}
    outbox.open("first")
    assert outbox.waiting() == {1: f"the mail server answered {code} for {TWO}"}
    outbox.open("second")
    outbox.retry()
    assert (heard_by(mailbox, ONE), heard_by(mailbox, TWO)) == ([1, 2], [])
    assert [*outbox.waiting()] == [1, 2]
    mailbox.refusals = {}
    outbox.retry()
    assert (heard_by(mailbox, ONE), heard_by(mailbox, TWO)) == ([1, 2], [1, 2])
    assert outbox.waiting() == {}


def test_nothing_waits_for_a_receiver_who_is_taken_off_the_list(outbox, mailbox, monkeypatch):
    mailbox.refusals = {TWO: "550 No such user"}
    outbox.open("first")
    monkeypatch.setenv("SPANLIFE_MAIL_TO", ONE)
    outbox.deliver()
    assert (outbox.waiting(), heard_by(mailbox, ONE)) == ({}, [1])


def test_receivers_and_the_sender_may_have_names(outbox, mailbox, monkeypatch):
    monkeypatch.setenv("SPANLIFE_MAIL_FROM", "Bridge Monitor <spanlife@example.org>")
    monkeypatch.setenv("SPANLIFE_MAIL_TO", f'Büro Süd <{ONE}>, "Works, North" <{TWO}>; c@d.example')
    outbox.open("first")
    [(receivers, mail)] = mailbox.mails
    assert receivers == [ONE, TWO, "c@d.example"]
    assert [to.display_name for to in mail["To"].addresses] == ["Büro Süd", "Works, North", ""]
    assert mail["From"] == "Bridge Monitor <spanlife@example.org>"


def test_bare_addresses_may_be_separated_by_spaces(mailbox, monkeypatch):
    monkeypatch.setenv("SPANLIFE_MAIL_TO", f"{ONE} {TWO},root")
    assert Settings().mail_to == (ONE, TWO, "root")


@pytest.mark.parametrize(
    "text",
    [
        f"Works, North <{ONE}>",
        f"A <{ONE}> B <{TWO}>",
        f"A <{ONE}",
        "one@",
        f"=?utf-8?q?=0ABcc=3A_x?= <{ONE}>",
        f"A\nBcc: x <{ONE}>",
    ],
)
@pytest.mark.parametrize("name", ["SPANLIFE_MAIL_TO", "SPANLIFE_MAIL_FROM"])
def test_an_address_that_can_be_misread_is_refused(monkeypatch, name, text):
    monkeypatch.setenv(name, text)
    with pytest.raises(UsageError, match=f"^{name}: "):
        Settings.checked()


@pytest.mark.parametrize(
    "text",
    [
        "=?utf-8?q?=0AX-Extra:_1?=",
        "ü =?utf-8?b?DQpYLUV4dHJhOiAx?=",
        "a\r\nX-Extra: 1\x85\u2028X-Extra: 2",
        "==??utf-8?q?=0AX-Extra:_1?=",
    ],
)
def test_users_text_starts_no_header(outbox, mailbox, text):
    outbox.open("plain")
    outbox.open(text)
    (_, plain), (_, mail) = mailbox.mails
    assert mail.keys() == plain.keys()
    assert " ".join(text.split()) in mail.get_content()


def test_a_mail_that_is_too_large_is_split(outbox, mailbox):
    mailbox.most_bytes = 3000
    outbox.open(*["x " * 250] * 12)
    assert heard_by(mailbox, ONE) == [*range(1, 13)]
    assert outbox.waiting() == {}


@pytest.mark.filterwarnings("ignore:Session.login_data is deprecated")
@pytest.mark.parametrize("scheme", ["smtps", "smtp+starttls"])
def test_an_encrypted_mail_goes_only_to_a_trusted_server(
    outbox, mailbox, monkeypatch, tmp_path, scheme
):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [programs.find("openssl", "openssl"), *request.split()]
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    controller = Controller(
        *(mailbox.handler, "127.0.0.1", free_port()),
        **{"ssl_context" if scheme == "smtps" else "tls_context": context},
        authenticator=lambda *given: AuthResult(success=given[-1].password == b"s3cret"),
        auth_require_tls=False,
        ready_timeout=60,
    )
    controller.start()
    try:
        monkeypatch.setenv("SPANLIFE_SMTP_URL", f"{scheme}://me:s3cret@127.0.0.1:{controller.port}")
        outbox.open("first")
        assert "CERTIFICATE_VERIFY_FAILED" in outbox.waiting()[1]
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        outbox.retry()
    finally:
        controller.stop()
    assert heard_by(mailbox, ONE) == [1]
