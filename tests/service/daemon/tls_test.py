"""TLS with client certificates, on loopback."""

import socket
import ssl
import subprocess

from support.harness import CONFIGS, RANK1, Case, Connection, nrcsi, pb, wait_until


class Tls(Case):
    def certify(self, name, issuer=None):
        signing = ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key", "-addext", "subjectAltName=IP:127.0.0.1"] if issuer else []
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}",
                        "-keyout", f"{name}.key", "-out", f"{name}.pem", *signing], cwd=self.folder, check=True, capture_output=True)

    def files(self, name, ca="ca"):
        return ["--tls-cert", self.folder / f"{name}.pem", "--tls-key", self.folder / f"{name}.key", "--tls-ca", self.folder / f"{ca}.pem"]

    def setUp(self):
        super().setUp()
        for name, issuer in (("ca", None), ("other-ca", None), ("server", "ca"), ("client", "ca"), ("stranger", "other-ca")):
            self.certify(name, issuer)
        self.server = self.daemon("--listen", "tls:127.0.0.1:0", "--config", CONFIGS / "type1-4-ports.yaml", "--stall-timeout", 2, *self.files("server"))
        self.port = self.server.port("tls")

    def ask(self, *files):
        return nrcsi("decode", "--server", f"tls:127.0.0.1:{self.port}", *files, stdin='{"uci": {"part1": "%s"}}' % RANK1)

    def connect(self, name=None):
        context = ssl.create_default_context(cafile=self.folder / "ca.pem")
        if name:
            context.load_cert_chain(self.folder / f"{name}.pem", self.folder / f"{name}.key")
        sock = context.wrap_socket(socket.create_connection(("127.0.0.1", self.port)), server_hostname="127.0.0.1")
        self.addCleanup(sock.close)
        return Connection(sock)

    def test_a_certificate_from_the_ca_is_served(self):
        self.assertEqual(self.ask(*self.files("client")).returncode, 0)
        self.assertEqual(self.connect("client").call(info={}).status, pb.STATUS_OK)

    def test_a_load_goes_through_unharmed(self):
        done = nrcsi("load", "--server", f"tls:127.0.0.1:{self.port}", *self.files("client"), "--ues", 40, "--period", 1, "--slots", 100, "--slot-us", 1)
        self.assertRegex(done.out, r"Reports +4000 (.|\n)*Wrong answers +0")

    def test_a_missing_or_foreign_certificate_is_refused(self):
        for name in (None, "stranger"):
            with self.subTest(name), self.assertRaises((ssl.SSLError, ConnectionError)):
                if self.connect(name).call(info={}) is None:
                    raise ConnectionError
        self.assertEqual(self.ask(*self.files("stranger")).returncode, 2)
        wait_until(lambda: self.server.log().count("handshake failed") >= 3, "the log")

    def test_the_client_refuses_a_foreign_daemon(self):
        self.assertIn("certificate verify failed", self.ask(*self.files("client", "other-ca")).err)

    def test_a_stalled_handshake_times_out(self):
        with socket.create_connection(("127.0.0.1", self.port), timeout=60) as sock:
            self.assertEqual(sock.recv(1), b"")
