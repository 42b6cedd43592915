"""Debian's nginx on the loopback, with the configuration that the docs give or with another."""

import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support import programs
from tests.support.docs import blocks
from tests.support.site import Site

_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def certify(certificate, key):
    """Writes a self-signed certificate for 127.0.0.1."""
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = "-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key
    openssl = programs.find("openssl", "openssl")
    subprocess.run([openssl, *request.split(), *names], check=True, capture_output=True)
    key.chmod(0o600)


@contextmanager
def nginx(server, port):
    """Runs one `server` block, which listens on `port`."""
    program = programs.find("nginx-light", "nginx", "/usr/sbin/nginx")
    with tempfile.TemporaryDirectory() as folder:
        temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in _TEMPORARY)
        settings = Path(folder, "nginx.conf")
        settings.write_text(
            f"daemon off; master_process off; pid {folder}/pid; events {{}}"
            f"http {{ access_log off; {temporary} {server} }}"
        )
        with subprocess.Popen([program, "-c", settings, "-e", "stderr"]) as process:
            try:
                for _ in Site.tries():
                    assert process.poll() is None
                    with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                        break
                yield
            finally:
                process.terminate()


@contextmanager
def as_documented(service, folder):
    """Gives the proxy's address. Only the ports and the certificate's folder are changed."""
    [server], port = blocks("how-to/deployment.md", "nginx"), free_port()
    certify(folder / "fullchain.pem", folder / "key.pem")
    for documented, local in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "http://127.0.0.1:8000": service,
        "/etc/ssl/bridges": str(folder),
    }.items():
        assert documented in server
        server = server.replace(documented, local)
    with nginx(server, port):
        yield f"https://127.0.0.1:{port}"
