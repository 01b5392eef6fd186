"""Runs the built programs. NRCSI_BUILD names the build directory."""

import gzip
import json
import os
import pathlib
import re
import socket
import ssl
import struct
import subprocess
import sys
import tempfile
import time
import unittest
import urllib.request

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("NRCSI_BUILD", ROOT / "build")).resolve()
SAMPLES = ROOT / "tests" / "samples"
CONFIGS = ROOT / "configs"
SANITIZED = bool(re.search("NRCSI_(SANITIZE|TSAN):BOOL=ON", (BUILD / "CMakeCache.txt").read_text()))

sys.path.insert(0, str(BUILD / "python"))
from nrcsi.v1 import nrcsi_pb2 as pb  # noqa: E402

# The payloads that tests/samples/README.md describes, and their configuration.
RANK1, RANK2 = "00011011010", "01110111001"
FOUR_PORTS = {
    "id": 0,
    "type": "periodic",
    "quantity": "cri-RI-PMI-CQI",
    "codebook": {"type": "typeI-SinglePanel", "n1": 2, "n2": 1},
}


def nrcsi(*args, stdin=b"", env=None):
    data = stdin.encode() if isinstance(stdin, str) else stdin
    done = subprocess.run(
        [BUILD / "bin" / "nrcsi", *map(str, args)], input=data, capture_output=True, timeout=600, env=env
    )
    done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace")
    assert done.returncode in (0, 1, 2) and "Sanitizer" not in done.err and "runtime error" not in done.err, done.err
    return done


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def decode(requests, *args):
    answers = json_lines(nrcsi("decode", *args, stdin="".join(json.dumps(r) + "\n" for r in requests)).out)
    assert len(answers) == len(requests)
    return answers


def instruction_sets():
    return [
        isa for isa in ("c", "avx2", "avx512", "neon") if nrcsi("--version", env={"NRCSI_ISA": isa}).returncode == 0
    ]


def vectors():
    paths = sorted((ROOT / "tests" / "vectors").glob("*.jsonl.gz"))
    return [case for path in paths for case in json_lines(gzip.decompress(path.read_bytes()).decode())]


def bits(digits):
    return pb.Bits(
        data=int(digits.ljust(-(-len(digits) // 8) * 8, "0") or "0", 2).to_bytes(-(-len(digits) // 8), "big"),
        length=len(digits),
    )


def frame(request):
    body = request.SerializeToString()
    return struct.pack(">I", len(body)) + body


def wait_until(condition, what, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)


def certify(folder, name, issuer=None, days=30, subject="IP:127.0.0.1"):
    """Leaves NAME.pem and NAME.key. With days below 0 it has expired."""
    run(
        "openssl",
        "req",
        "-new",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
        "-subj",
        f"/CN={name}",
        "-keyout",
        f"{name}.key",
        "-out",
        "request",
        "-addext",
        f"subjectAltName={subject}" if issuer else "basicConstraints=critical,CA:TRUE",
        cwd=folder,
    )
    signer = ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"] if issuer else ["-key", f"{name}.key"]
    run(
        "openssl",
        "x509",
        "-req",
        "-in",
        "request",
        "-copy_extensions",
        "copy",
        "-days",
        days,
        "-out",
        f"{name}.pem",
        *signer,
        cwd=folder,
    )


def tls_options(folder, name, ca="ca"):
    return ["--tls-cert", folder / f"{name}.pem", "--tls-key", folder / f"{name}.key", "--tls-ca", folder / f"{ca}.pem"]


class Connection:
    def __init__(self, sock):
        self.sock = sock
        self.sock.settimeout(60)

    def send(self, **fields):
        self.sock.sendall(frame(pb.Request(**fields)))

    def read(self, size):
        data = b""
        while len(data) < size and (chunk := self.sock.recv(size - len(data))):
            data += chunk
        return data

    def receive(self):
        """The next Response, or None once the daemon has closed the connection."""
        head = self.read(4)
        return pb.Response.FromString(self.read(struct.unpack(">I", head)[0])) if head else None

    def half_close(self):
        socket.socket.shutdown(self.sock, socket.SHUT_WR)  # an SSLSocket's own would stop decrypting

    def call(self, **fields):
        self.send(**fields)
        return self.receive()


class Daemon:
    def __init__(self, folder, *args, listen=True, transport="unix", **popen):
        self.folder, self.transport = folder, transport
        if transport == "tls" and not (folder / "ca.pem").exists():
            for name, issuer in (("ca", None), ("server", "ca"), ("client", "ca")):
                certify(folder, name, issuer)
        if transport != "unix":
            args = (
                *args,
                "--listen",
                f"{transport}:127.0.0.1:0",
                *(tls_options(folder, "server") if transport == "tls" else []),
            )
        self.path = str(folder / "nrcsi.sock")
        self.address = "unix:" + self.path
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".log", delete=False) as log:
            self.log_path = pathlib.Path(log.name)
            command = [BUILD / "bin" / "nrcsid", *(["--listen", self.address] if listen else []), *map(str, args)]
            self.process = subprocess.Popen(command, stderr=log, **popen)
        self.sockets = []
        wait_until(lambda: "is ready" in self.log() or self.process.poll() is not None, "the daemon")

    def log(self):
        return self.log_path.read_text()

    def port(self, scheme):
        return int(re.search(scheme + r":(?://)?127\.0\.0\.1:(\d+)", self.log()).group(1))

    def connect(self, name="client"):
        if self.transport == "unix":
            sock = socket.socket(socket.AF_UNIX)
            sock.connect(self.path)
        else:
            sock = socket.create_connection(("127.0.0.1", self.port(self.transport)))
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.transport == "tls":
            context = ssl.create_default_context(cafile=self.folder / "ca.pem")
            if name:
                context.load_cert_chain(self.folder / f"{name}.pem", self.folder / f"{name}.key")
            sock = context.wrap_socket(sock, server_hostname="127.0.0.1")
        self.sockets.append(sock)
        return Connection(sock)

    def client_options(self):
        address = (
            self.address if self.transport == "unix" else f"{self.transport}:127.0.0.1:{self.port(self.transport)}"
        )
        return ["--server", address, *(tls_options(self.folder, "client") if self.transport == "tls" else [])]

    def metric(self, name):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://127.0.0.1:{self.port('http')}/metrics", timeout=60
        ) as page:
            return float(re.search(f"^nrcsi_{re.escape(name)} (.*)", page.read().decode(), re.M).group(1))

    def spins(self):
        def ticks():
            return sum(map(int, pathlib.Path(f"/proc/{self.process.pid}/stat").read_text().split()[13:15]))

        before = ticks()
        time.sleep(0.5)
        return ticks() - before > os.sysconf("SC_CLK_TCK") / 8

    def close(self):
        for sock in self.sockets:
            sock.close()
        self.process.terminate()
        self.process.wait(30)
        assert "Sanitizer" not in self.log() and "runtime error" not in self.log(), self.log()


class Case(unittest.TestCase):
    maxDiff = None
    transport = "unix"

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="nrcsi-")
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.folder / name

    def config(self, *reports):
        return self.write("config.json", json.dumps({"reports": reports}))

    def daemon(self, *args, **options):
        daemon = Daemon(self.folder, *args, transport=self.transport, **options)
        self.addCleanup(daemon.close)
        return daemon


def on_every_transport(case):
    """Gives a test class twins in its module that connect over TCP and over TLS."""
    for transport in ("tcp", "tls"):
        name = case.__name__ + transport.title()
        setattr(
            sys.modules[case.__module__],
            name,
            type(name, (case,), {"transport": transport, "__module__": case.__module__}),
        )
    return case
