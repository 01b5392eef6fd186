"""What an operator relies on: restarts, supervision, the log, and the budget of memory."""

import os
import pathlib
import socket
import subprocess
import time

from support.harness import BUILD, SANITIZED, Case, bits, decode, frame, nrcsi, pb, wait_until

# Four bytes give 18 precoders of 32 ports.
WIDE = {
    "id": 0,
    "type": "aperiodic",
    "quantity": "cri-RI-PMI-CQI",
    "ranks": [4],
    "pmi_format": "subband",
    "bwp_size": 273,
    "subband_size": 16,
    "codebook": {"type": "typeI-SinglePanel", "n1": 4, "n2": 4},
}
MIB = 1 << 20


def wide_uci(rnti=1, **more):
    return pb.UciRequest(rnti=rnti, part1=bits("1111"), part2=bits("0" * 27), **more)


class Restarting(Case):
    def test_a_successor_takes_the_ports_while_the_old_daemon_still_answers(self):
        old = self.daemon("--listen", "tcp:127.0.0.1:0", "--http", 0, "--config", self.config(WIDE))
        slow = old.connect()
        before, started = slow.call(info={}).info.instance, old.metric("start_time_seconds")
        slow.send(batch={"ucis": [wide_uci()] * 1000})
        old.process.terminate()
        wait_until(lambda: "stopping" in old.log(), "the signal")
        new = self.daemon("--listen", f"tcp:127.0.0.1:{old.port('tcp')}", "--http", old.port("http"))
        self.assertIn("is ready", new.log())
        self.assertNotIn(new.connect().call(info={}).info.instance, (0, before))
        self.assertTrue(time.time() - 600 < started < new.metric("start_time_seconds") <= time.time())
        self.assertEqual(len(slow.receive().batch.answers), 1000)

    def test_systemd_is_told_when_it_listens_and_when_it_stops(self):
        for name in (str(self.folder / "notify"), f"@nrcsi-test-{os.getpid()}"):
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as supervisor:
                supervisor.bind(name.replace("@", "\0"))
                supervisor.settimeout(60)
                daemon = self.daemon(env=os.environ | {"NOTIFY_SOCKET": name})
                self.assertEqual(supervisor.recv(100), b"READY=1")
                daemon.close()
                self.assertEqual(supervisor.recv(100), b"STOPPING=1")

    def test_both_ends_of_a_tcp_connection_keep_it_alive(self):
        def timers():
            rows = [line.split() for line in pathlib.Path("/proc/net/tcp").read_text().splitlines()[1:]]
            return [row[5][:2] for row in rows if row[3] == "01" and f":{daemon.port('tcp'):04X}" in row[1] + row[2]]

        daemon = self.daemon("--listen", "tcp:127.0.0.1:0")
        command = [BUILD / "bin/nrcsi", "watch", "--server", f"tcp:127.0.0.1:{daemon.port('tcp')}"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as watch:
            try:
                wait_until(lambda: timers() == ["02", "02"], "the keepalive timers")
            finally:
                watch.kill()

    def test_the_c_scheduler_follows_the_load_test_through_a_restart(self):
        def until(condition):
            for _ in range(120):
                words = scheduler.stdout.readline().split()
                if condition(words):
                    return
            self.fail(f"the scheduler says {words}")

        def serves_all(words):
            return words[0] == "12" and 0 < int(words[2]) < int(words[5])

        def start(*command):
            process = subprocess.Popen(
                list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
            )
            self.addCleanup(process.communicate)
            self.addCleanup(process.kill)
            return process

        daemon = self.daemon()
        load = start(
            BUILD / "bin/nrcsi",
            "load",
            "--server",
            daemon.address,
            "--codebook",
            "type1",
            "--ues",
            12,
            "--pair-every",
            0,
            "--slot-us",
            5000,
            "--slots",
            100000,
        )
        wait_until(lambda: decode([{"info": {}}], "--server", daemon.address)[0].get("ues") == 12, "the UEs")
        scheduler = start(BUILD / "bin/example-scheduler", daemon.address)
        until(serves_all)
        daemon.process.kill()
        until(lambda words: words[0] == "waiting")
        self.daemon()
        until(serves_all)
        load.send_signal(2)
        self.assertIn("the daemon has restarted", load.stderr.read())
        until(lambda words: words[0] == "0")


class Logging(Case):
    def test_a_standard_error_that_nobody_reads_stalls_nothing(self):
        path = self.folder / "socket"
        for unread, written in (os.pipe(), [end.detach() for end in socket.socketpair()], os.openpty()):
            os.set_blocking(written, False)
            for size in (4096, 1):
                with self.assertRaises(BlockingIOError):
                    while True:
                        os.write(written, bytes(size))
            os.set_blocking(written, True)
            with subprocess.Popen(
                [BUILD / "bin/nrcsid", "--listen", f"unix:{path}", "--log-level", "debug"], stderr=written
            ) as daemon:
                try:
                    wait_until(
                        lambda: nrcsi("decode", "--server", f"unix:{path}", stdin='{"info": {}}').returncode == 0,
                        "an answer",
                    )
                    self.assertTrue(os.get_blocking(written))
                    daemon.terminate()
                    self.assertEqual(daemon.wait(30), 0)
                finally:
                    daemon.kill()
            os.close(unread)
            os.close(written)

    def test_ue_metrics_have_rsrp_and_sinr(self):
        beams = [{"id": i, "type": "periodic", "quantity": name} for i, name in enumerate(("cri-RSRP", "cri-SINR"))]
        daemon = self.daemon("--http", 0, "--ue-metrics", 5, "--config", self.config(*beams))
        answers = (
            daemon.connect()
            .call(batch={"ucis": [{"rnti": 1, "reports": [i], "part1": bits("0100001")} for i in (0, 1)]})
            .batch.answers
        )
        self.assertEqual(
            [daemon.metric(name + '{cell="0",rnti="1"}') for name in ("ue_rsrp_dbm", "ue_sinr_db")],
            [answer.uci.reports[0].beams[0].db for answer in answers],
        )


class Memory(Case):
    def test_clients_that_do_not_read_stay_within_the_budget_and_are_told(self):
        daemon = self.daemon(
            "--config", self.config(WIDE), "--http", 0, "--max-buffered", 64 * MIB, "--max-output", MIB
        )
        hoarders = [daemon.connect() for _ in range(12)]
        for client in hoarders:
            client.send(batch={"ucis": [wide_uci()] * 1500})
        wait_until(lambda: daemon.metric('requests_total{status="ok"}') == 12, "the batches", 200)
        self.assertTrue(0 < daemon.metric("buffered_bytes") <= 64 * MIB)
        if not SANITIZED:
            status = pathlib.Path(f"/proc/{daemon.process.pid}/status").read_text()
            self.assertLess(int(status.split("VmRSS:")[1].split()[0]), 96 * 1024)
        self.assertEqual(daemon.connect().call(uci=wide_uci()).status, pb.STATUS_OK)
        answers = [answer for client in hoarders for answer in client.receive().batch.answers]
        self.assertEqual(len(answers), 18000)
        self.assertEqual(
            {(a.status, "--max-buffered" in a.message) for a in answers},
            {(pb.STATUS_OK, False), (pb.STATUS_EXHAUSTED, True)},
        )
        wait_until(lambda: daemon.metric("buffered_bytes") < MIB, "the memory")
        self.assertEqual(
            {a.status for a in hoarders[0].call(batch={"ucis": [wide_uci()] * 1500}).batch.answers}, {pb.STATUS_OK}
        )

    def test_past_the_budget_the_client_that_holds_most_is_closed(self):
        daemon = self.daemon("--config", self.config(WIDE), "--http", 0, "--max-buffered", 4 * MIB)
        modest = daemon.connect()
        for _ in range(3):
            daemon.connect().sock.sendall(frame(pb.Request(uci=wide_uci())) * 400)
        wait_until(lambda: daemon.metric("connections_evicted_total") >= 2, "the evictions")
        self.assertLessEqual(daemon.metric("buffered_bytes"), 4 * MIB)
        self.assertEqual(modest.call(uci=wide_uci()).status, pb.STATUS_OK)

    def test_no_answer_passes_64_mib_and_a_large_push_comes_in_parts(self):
        codebook = {"type": "typeI-SinglePanel-r19", "n1": 8, "n2": 8}
        reports = [WIDE | {"id": i % 48, "carrier": i // 48, "codebook": codebook, "resources": 4} for i in range(1000)]
        daemon = self.daemon("--config", self.config(*reports))
        client = daemon.connect()
        ucis = [{"rnti": 1, "reports": [i], "part1": bits("1111"), "part2": bits("0" * 30)} for i in range(1000)]
        batch = client.call(batch={"ucis": ucis})
        self.assertTrue(60 * MIB < batch.ByteSize() <= 64 * MIB)
        self.assertEqual(
            (batch.batch.answers[-1].status, batch.batch.answers[-1].field), (pb.STATUS_BAD_REQUEST, "ucis")
        )
        client.call(batch={"ucis": ucis, "output": {"indices_only": True}})
        self.assertIn("64 MiB", client.call(fetch={"rnti": 1}).message)
        fetched = client.call(fetch={"rnti": 1, "output": {"format": "WEIGHTS_Q15"}}).fetch.reports
        self.assertEqual([48 * report.carrier + report.id for report in fetched], list(range(1000)))
        client.call(subscribe={"roster": True, "output": {"format": "WEIGHTS_Q15"}})
        pushed = []
        while len(pushed) < 1000:
            push = client.receive()
            self.assertLess(push.ByteSize(), 2 * MIB)
            pushed += push.push.reports
        self.assertEqual(pushed, list(fetched))
