"""A certificate for servers that the tests start on loopback."""

import ssl
import subprocess


class Certificate:
    """Self-signed, and so its own authority."""

    def __init__(self, folder, name="IP:127.0.0.1"):
        self.file, self.key = folder / "certificate.pem", folder / "key.pem"
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", self.key]
        subject = ["-subj", "/CN=test", "-addext", f"subjectAltName={name}"]
        subprocess.run(["openssl", "req", "-x509", *key, *subject, "-out", self.file], check=True, capture_output=True)

    def server_context(self):
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(self.file, self.key)
        return context
