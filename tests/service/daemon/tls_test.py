"""Certificates, on loopback. The other tests of connections run over TLS as well."""

import signal
import socket
import ssl
import subprocess

from support.harness import CONFIGS, RANK1, Case, certify, nrcsi, pb, run, tls_options, wait_until


class Tls(Case):
    transport = "tls"

    def setUp(self):
        super().setUp()
        self.server = self.daemon(
            "--config", CONFIGS / "type1-4-ports.yaml", "--stall-timeout", 2, stdin=subprocess.PIPE
        )
        self.addCleanup(self.server.process.stdin.close)
        certify(self.folder, "other-ca")
        certify(self.folder, "stranger", "other-ca")

    def ask(self, name="client", ca="ca"):
        return nrcsi(
            "decode",
            *self.server.client_options()[:2],
            *tls_options(self.folder, name, ca),
            stdin='{"uci": {"part1": "%s"}}' % RANK1,
        )

    def reload(self, expected):
        before = self.server.log().count(expected)
        self.server.process.send_signal(signal.SIGHUP)
        wait_until(lambda: self.server.log().count(expected) > before, expected)

    def test_a_load_goes_through_unharmed(self):
        done = nrcsi("load", *self.server.client_options(), "--ues", 40, "--period", 1, "--slots", 100, "--slot-us", 1)
        self.assertRegex(done.out, r"Reports +4000 (.|\n)*Wrong answers +0")

    def test_a_missing_or_foreign_certificate_is_refused(self):
        for name in (None, "stranger"):
            with self.subTest(name), self.assertRaisesRegex(ssl.SSLError, "alert"):
                self.server.connect(name).call(info={})
        wait_until(lambda: self.server.log().count("handshake failed") == 2, "the log")

    def test_the_client_names_why_its_own_certificate_is_refused(self):
        certify(self.folder, "old", "ca", days=-1)
        for name, cause in (("stranger", "unknown ca"), ("old", "certificate expired")):
            done = self.ask(name)
            self.assertEqual(done.returncode, 2)
            self.assertRegex(done.err, f"the daemon refuses this client's certificate: .*{cause}\n")
        wait_until(lambda: "certificate has expired" in self.server.log(), "the log")

    def test_the_client_names_why_it_refuses_the_daemons(self):
        self.assertIn("certificate verify failed", self.ask(ca="other-ca").err)
        certify(self.folder, "server", "ca", subject="DNS:elsewhere.example")
        self.reload("using the certificate")
        self.assertRegex(self.ask().err, "the daemon's certificate is refused: .*IP address mismatch")
        self.server.close()
        certify(self.folder, "server", "ca", days=-1)
        self.server = self.daemon()
        self.assertRegex(self.server.log(), "warning: .*server.pem: the certificate has expired")
        self.assertRegex(self.ask().err, "the daemon's certificate is refused: .*certificate has expired")

    def test_a_reload_keeps_the_old_certificates_if_the_new_cannot_serve(self):
        def encrypt_key():
            run(
                "openssl",
                "pkey",
                "-in",
                "server.key",
                "-aes128",
                "-passout",
                "pass:secret",
                "-out",
                "locked",
                cwd=self.folder,
            )
            (self.folder / "locked").rename(self.folder / "server.key")

        def expire_ca():
            certify(self.folder, "server", "ca")
            (self.folder / "ca.pem").rename(self.folder / "first-ca.pem")
            certify(self.folder, "ca", days=-1)

        for spoil, cause in (
            (lambda: certify(self.folder, "server", "ca", days=-1), "server.pem: the certificate has expired"),
            (encrypt_key, "server.key: the key is encrypted"),
            (expire_ca, "ca.pem: the certificate has expired"),
        ):
            spoil()
            self.reload("keeping the old certificates")
            self.assertIn(cause, self.server.log())
            self.assertEqual(self.ask(ca="first-ca" if spoil is expire_ca else "ca").returncode, 0)

    def test_a_stalled_handshake_times_out(self):
        with socket.create_connection(("127.0.0.1", self.server.port("tls")), timeout=60) as sock:
            self.assertEqual(sock.recv(1), b"")
        self.assertEqual(self.server.connect().call(info={}).status, pb.STATUS_OK)
