"""Sockets, signals and limits, against the real daemon."""

import http.client
import json
import os
import pathlib
import resource
import signal
import socket
import stat
import struct
import time
import unittest

from support.harness import (
    CONFIGS,
    FOUR_PORTS,
    RANK1,
    SANITIZED,
    Case,
    Connection,
    bits,
    decode,
    frame,
    nrcsi,
    on_every_transport,
    pb,
    wait_until,
)

FOUR = CONFIGS / "type1-4-ports.yaml"


def uci(rnti=1, digits=RANK1):
    return pb.UciRequest(rnti=rnti, part1=bits(digits))


class Listening(Case):
    def test_the_default_socket_is_private_and_the_tools_find_it(self):
        env = os.environ | {"XDG_RUNTIME_DIR": str(self.folder)}
        self.daemon(listen=False, env=env, umask=0)
        self.assertEqual(stat.S_IMODE((self.folder / "nrcsi").stat().st_mode), 0o700)
        self.assertEqual(stat.S_IMODE((self.folder / "nrcsi" / "nrcsi.sock").stat().st_mode), 0o600)
        self.assertEqual(nrcsi("decode", "--server", "default", stdin='{"info": {}}', env=env).returncode, 0)

    def test_tcp_serves_on_loopback_and_is_refused_beyond_it(self):
        daemon = self.daemon("--listen", "tcp:127.0.0.1:0", "--config", FOUR)
        self.assertEqual(
            decode([{"uci": {"part1": RANK1}}], "--server", f"tcp:127.0.0.1:{daemon.port('tcp')}")[0]["status"], "ok"
        )
        refused = self.daemon("--listen", "tcp:0.0.0.0:0", listen=False)
        self.assertEqual(refused.process.wait(), 2)
        self.assertIn("not a loopback address", refused.log())

    def test_a_stale_socket_is_replaced_but_a_live_one_or_a_file_is_not(self):
        first = self.daemon()
        second = self.daemon()
        self.assertEqual(second.process.wait(), 2)
        self.assertEqual(first.connect().call(info={}).status, pb.STATUS_OK)
        first.process.kill()
        first.process.wait()
        self.assertEqual(self.daemon().connect().call(info={}).status, pb.STATUS_OK)
        precious = self.write("precious", "data")
        self.assertEqual(self.daemon("--listen", f"unix:{precious}", listen=False).process.wait(), 2)
        self.assertEqual(precious.read_text(), "data")


@on_every_transport
class Frames(Case):
    def test_many_clients_pipeline_in_pieces_and_keep_their_order(self):
        daemon = self.daemon("--config", FOUR)
        clients = [daemon.connect() for _ in range(50)]
        streams = [b"".join(frame(pb.Request(id=i, uci=uci(rnti))) for i in range(20)) for rnti in range(50)]
        for at in range(0, len(streams[0]), 7):
            for client, stream in zip(clients, streams):
                client.sock.sendall(stream[at : at + 7])
        for rnti, client in enumerate(clients):
            self.assertEqual(
                [(a.id, a.uci.rnti, a.status) for a in (client.receive() for _ in range(20))],
                [(i, rnti, pb.STATUS_OK) for i in range(20)],
            )

    def test_a_malformed_frame_gets_an_error_and_the_connection_goes_on(self):
        client = self.daemon().connect()
        for body in (b"\xff\xff\xff", b""):
            client.sock.sendall(struct.pack(">I", len(body)) + body)
            self.assertEqual(client.receive().status, pb.STATUS_BAD_REQUEST)
        self.assertEqual(client.call(info={}).status, pb.STATUS_OK)

    def test_an_oversized_frame_gets_an_error_and_closes_only_its_connection(self):
        daemon = self.daemon("--max-frame", 1000)
        bystander, client = daemon.connect(), daemon.connect()
        client.sock.sendall(frame(pb.Request(info={})) + struct.pack(">I", 1001) + bytes(500000))
        self.assertEqual(client.receive().status, pb.STATUS_OK)
        self.assertIn("1001 bytes; expected at most 1000", client.receive().message)
        self.assertIsNone(client.receive())
        self.assertEqual(bystander.call(info={}).status, pb.STATUS_OK)

    def test_a_half_closed_connection_gets_its_answers(self):
        client = self.daemon().connect()
        client.sock.sendall(b"".join(frame(pb.Request(id=i, info={})) for i in range(1000)) + b"\0\0")
        client.half_close()
        self.assertEqual([client.receive().id for _ in range(1000)], list(range(1000)))
        self.assertIn("ended 2 bytes into a frame", client.receive().message)
        self.assertIsNone(client.receive())

    def test_a_stalled_frame_times_out_but_an_idle_client_stays(self):
        daemon = self.daemon("--stall-timeout", 1)
        idle, stalled = daemon.connect(), daemon.connect()
        stalled.sock.sendall(b"\0\0\0\x09\x08")
        self.assertIn("timed out 5 bytes into a frame", stalled.receive().message)
        self.assertIsNone(stalled.receive())
        self.assertEqual(idle.call(info={}).status, pb.STATUS_OK)

    def test_a_frame_that_came_while_the_daemon_stood_still_is_not_stalled(self):
        daemon = self.daemon("--stall-timeout", 1)
        client, request = daemon.connect(), frame(pb.Request(id=7, info={}))
        client.sock.sendall(request + request[:3])
        client.receive()
        daemon.process.send_signal(signal.SIGSTOP)
        client.sock.sendall(request[3:])
        time.sleep(1.2)
        daemon.process.send_signal(signal.SIGCONT)
        self.assertEqual(client.receive().id, 7)

    def test_large_requests_are_answered_whole_and_others_are_served_between(self):
        daemon = self.daemon("--config", FOUR, "--max-batch", 60000)
        client, other = daemon.connect(), daemon.connect()
        client.send(batch={"output": {"indices_only": True}, "ucis": [uci(rnti) for rnti in range(60000)]})
        seen = {0}
        while max(seen) < 60000:
            seen.add(other.call(info={}).info.ues)
        self.assertGreater(len(seen), 2)
        self.assertEqual([a.uci.rnti for a in client.receive().batch.answers], list(range(60000)))
        reports = [
            {"id": i % 48, "carrier": i // 48, "type": "TYPE_periodic", "quantity": "QUANTITY_cri_RSRP"}
            for i in range(1536)
        ]
        self.assertEqual(client.call(configure={"rnti": 1, "reports": reports + reports[:1]}).field, "reports[1536].id")
        self.assertEqual(client.call(info={}).info.plans, 1)
        self.assertEqual(client.call(configure={"rnti": 1, "reports": reports}).status, pb.STATUS_OK)
        self.assertEqual(len(client.call(describe={"rnti": 1}).describe.reports), 1536)

    def test_what_a_client_sent_before_it_closed_takes_effect(self):
        daemon = self.daemon("--config", FOUR)
        client, other = daemon.connect(), daemon.connect()
        client.call(info={})
        client.sock.sendall(b"".join(frame(pb.Request(uci=uci(rnti))) for rnti in range(900)))
        client.sock.close()
        wait_until(lambda: other.call(info={}).info.ues == 900, "the reports")


@on_every_transport
class SlowClients(Case):
    def push_back(self, daemon):
        """A client that has sent until it can send no more, and how many requests that was."""
        client, requests = daemon.connect(), frame(pb.Request(uci=uci())) * 100
        client.sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        client.sock.settimeout(1)
        sent = 0
        with self.assertRaises(TimeoutError):
            for sent in range(0, 2000000, 100):
                client.sock.sendall(requests)
        client.sock.settimeout(60)
        return client, sent

    def test_a_client_that_does_not_read_is_pushed_back_on_and_loses_nothing(self):
        daemon = self.daemon("--config", FOUR, "--max-output", 10000)
        client, sent = self.push_back(daemon)
        self.assertEqual(daemon.connect().call(info={}).status, pb.STATUS_OK)
        self.assertTrue(all(client.receive().status == pb.STATUS_OK for _ in range(sent)))

    def test_it_makes_the_daemon_spin_neither_then_nor_after_it_leaves(self):
        daemon = self.daemon("--config", FOUR, "--max-output", 10000, "--http", 0)
        client, _ = self.push_back(daemon)
        wait_until(lambda: not daemon.spins(), "the daemon to rest", 10)
        client.sock.close()
        wait_until(lambda: daemon.metric("connections") == 0, "its slot")
        self.assertFalse(daemon.spins())

    def test_a_subscriber_that_dies_with_unread_pushes_frees_its_slot(self):
        daemon = self.daemon("--config", FOUR, "--http", 0)
        subscriber, phy = daemon.connect(), daemon.connect()
        subscriber.call(subscribe={})
        while not daemon.metric("missed_pushes_total"):
            phy.call(batch={"output": {"indices_only": True}, "ucis": [uci(rnti) for rnti in range(2000)]})
        subscriber.sock.close()
        wait_until(lambda: daemon.metric("connections") == 1, "its slot")


class Limits(Case):
    def test_connections_ues_and_batches_have_limits_that_say_so(self):
        daemon = self.daemon("--config", FOUR, "--max-connections", 1, "--max-ues", 2, "--max-batch", 3)
        client = daemon.connect()
        answers = client.call(batch={"ucis": [uci(1), uci(2), uci(3)]}).batch.answers
        self.assertEqual([a.status for a in answers], [pb.STATUS_OK, pb.STATUS_OK, pb.STATUS_EXHAUSTED])
        self.assertIn("--max-ues", answers[2].message)
        self.assertIn("at most 3", client.call(batch={"ucis": [uci()] * 4}).message)
        self.assertIn("--max-connections", daemon.connect().receive().message)
        self.assertIn("--max-connections", nrcsi("decode", "--server", daemon.address, stdin='{"info": {}}').out)
        client.call(release={"rnti": 1})
        self.assertEqual(client.call(uci=uci(3)).status, pb.STATUS_OK)

    def test_100000_ues_share_one_plan(self):
        client = self.daemon("--config", FOUR).connect()
        for cell in range(50):
            client.call(
                batch={"cell": cell, "output": {"indices_only": True}, "ucis": [uci(rnti) for rnti in range(2000)]}
            )
        info = client.call(info={}).info
        self.assertEqual((info.ues, info.plans), (100000, 1))

    def test_out_of_descriptors_it_refuses_and_neither_dies_nor_spins(self):
        daemon = self.daemon("--http", 0, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)))
        clients = [daemon.connect() for _ in range(60)]
        self.assertIn("out of file descriptors", clients[-1].receive().message)
        with socket.create_connection(("127.0.0.1", daemon.port("http"))):
            self.assertFalse(daemon.spins())
        self.assertEqual(clients[0].call(info={}).status, pb.STATUS_OK)
        for client in clients:
            client.sock.close()
        wait_until(
            lambda: nrcsi("decode", "--server", daemon.address, stdin='{"info": {}}').returncode == 0, "descriptors"
        )

    @unittest.skipIf(SANITIZED, "ASan needs terabytes of address space")
    def test_out_of_memory_it_refuses_and_recovers(self):
        daemon = self.daemon(
            "--config", FOUR, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (48 << 20, 48 << 20))
        )
        client, request = daemon.connect(), pb.Request(batch={"ucis": [uci(rnti) for rnti in range(500)]})
        for cell in range(400):
            request.batch.cell = cell
            client.sock.sendall(frame(request))
            answer = client.receive()
            if any(a.status == pb.STATUS_EXHAUSTED for a in [answer, *answer.batch.answers]):
                break
        else:
            self.fail("memory never ran out")
        self.assertEqual({client.call(release={"rnti": rnti}).status for rnti in range(500)}, {pb.STATUS_OK})
        self.assertEqual(client.call(uci=uci()).status, pb.STATUS_OK)


@on_every_transport
class Signals(Case):
    def test_sigterm_finishes_pending_answers_and_removes_the_socket(self):
        daemon = self.daemon("--config", FOUR)
        client = daemon.connect() if self.transport == "tls" else None  # otherwise it is not even accepted yet
        daemon.process.send_signal(signal.SIGSTOP)
        client = client or daemon.connect()
        client.sock.sendall(b"".join(frame(pb.Request(id=i, uci=uci())) for i in range(5000)))
        daemon.process.terminate()
        daemon.process.send_signal(signal.SIGCONT)
        self.assertEqual([answer.id for answer in iter(client.receive, None)], list(range(5000)))
        self.assertEqual(daemon.process.wait(), 0)
        self.assertFalse(os.path.exists(daemon.path))


class Reloading(Case):
    def test_sighup_reloads_and_keeps_the_old_configuration_if_the_new_is_bad(self):
        path = self.config(FOUR_PORTS)
        daemon = self.daemon("--config", path)
        client = daemon.connect()
        self.assertEqual(client.call(uci=uci()).status, pb.STATUS_OK)
        one_port = {"id": 0, "type": "periodic", "quantity": "cri-RI-CQI"}
        path.write_text(json.dumps({"reports": [one_port], "ues": [{"rnti": 5, "reports": [one_port | {"id": 99}]}]}))
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "keeping the old" in daemon.log(), "the reload")
        self.assertEqual(len(client.call(fetch={"rnti": 1}).fetch.reports), 1)
        self.assertEqual(client.call(uci=uci()).status, pb.STATUS_OK)
        self.config(one_port)
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: daemon.log().count("loaded") == 2, "the reload")
        self.assertEqual(len(client.call(fetch={"rnti": 1}).fetch.reports), 0)
        self.assertEqual(client.call(uci=uci(digits="1010")).uci.reports[0].cqi, [10])

    def reload(self, daemon, contents):
        before = daemon.log().count("loaded")
        self.write("config.json", json.dumps(contents))
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: daemon.log().count("loaded") > before, "the reload", 200)

    def test_only_what_the_file_changes_takes_effect(self):
        def file(*tables, **more):
            return {
                "ues": [
                    {"rnti": rnti, "reports": [FOUR_PORTS | {"cqi_table": table} | more]}
                    for rnti, table in enumerate(tables)
                ]
            }

        def tables():
            return [[r.cqi_table for r in client.call(describe={"rnti": rnti}).describe.reports] for rnti in range(4)]

        daemon = self.daemon("--config", self.write("config.json", json.dumps(file(1, 1, 1, 1))))
        client = daemon.connect()
        client.call(uci=uci(1))
        client.call(release={"rnti": 2})
        decode(
            [{"configure": {"rnti": rnti, "reports": [FOUR_PORTS | {"cqi_table": 3}]}} for rnti in (0, 2)],
            "--server",
            daemon.address,
        )
        self.reload(daemon, file(1, 1, 1, 1, carrier=0))
        self.assertEqual(tables(), [[3], [1], [3], [1]])
        self.assertEqual(len(client.call(fetch={"rnti": 1}).fetch.reports), 1)
        self.reload(daemon, file(2, 2))
        self.assertEqual(tables(), [[2], [2], [3], []])
        self.assertEqual(len(client.call(fetch={"rnti": 1}).fetch.reports), 0)

    def test_an_unchanged_file_does_not_undo_a_release(self):
        file = {
            "reports": [FOUR_PORTS],
            "ues": [{"rnti": 1, "reports": [FOUR_PORTS | {"cqi_table": 2}]}, {"rnti": 2, "reports": [FOUR_PORTS]}],
        }
        daemon = self.daemon("--config", self.write("config.json", json.dumps(file)))
        client = daemon.connect()
        client.call(release={"rnti": 1})
        client.call(release={"rnti": 2})
        client.call(uci=uci(1))
        self.reload(daemon, file)
        self.assertEqual(client.call(describe={"rnti": 1}).describe.reports[0].cqi_table, 1)
        self.assertEqual(len(client.call(fetch={"rnti": 1}).fetch.reports), 1)
        self.assertEqual(client.call(info={}).info.ues, 1)

    def test_max_ues_counts_those_that_there_will_be(self):
        def file(*rntis):
            return {"ues": [{"rnti": rnti, "reports": [FOUR_PORTS]} for rnti in rntis]}

        daemon = self.daemon("--max-ues", 3, "--config", self.write("config.json", json.dumps(file(1, 2, 3))))
        client = daemon.connect()
        client.call(subscribe={"roster": True})
        self.reload(daemon, file(3, 4, 5))
        self.assertEqual(
            sorted((push.rnti, push.released) for push in (client.receive().push for _ in range(2))),
            [(1, True), (2, True)],
        )
        self.write("config.json", json.dumps(file(6, 7, 8, 9)))
        daemon.process.send_signal(signal.SIGHUP)
        wait_until(lambda: "keeping the old" in daemon.log(), "the reload")
        self.assertIn("there would be 4 UEs", daemon.log())
        self.assertEqual(
            [rnti for rnti in range(10) if client.call(describe={"rnti": rnti}).status == pb.STATUS_OK], [3, 4, 5]
        )

    def test_clients_are_served_while_a_large_file_is_put_in_force(self):
        daemon = self.daemon("--config", self.config(FOUR_PORTS))
        client, seen = daemon.connect(), set()
        # A reload lasts milliseconds, and on a busy host this process may sleep through one.
        for reloads, count in enumerate([10000, 1] * 20, start=2):
            ues = ",\n".join(json.dumps({"rnti": rnti, "reports": [FOUR_PORTS]}) for rnti in range(count))
            self.write("config.json", '{"ues": [\n' + ues + "]}")
            daemon.process.send_signal(signal.SIGHUP)
            while daemon.log().count("loaded ") < reloads:
                self.assertNotIn("keeping", daemon.log())
                seen.add(client.call(info={}).info.ues)
            self.assertEqual(client.call(info={}).info.ues, count)
            if seen - {0, 1, 10000}:
                return
        self.fail("no request was answered while a file was being put in force")

    def test_a_file_that_never_ends_holds_up_neither_clients_nor_sigterm(self):
        path = self.config(FOUR_PORTS)
        daemon = self.daemon("--config", path)
        path.unlink()
        os.mkfifo(path)
        daemon.process.send_signal(signal.SIGHUP)
        with path.open("w"):
            self.assertEqual(daemon.connect().call(uci=uci()).status, pb.STATUS_OK)
            daemon.process.terminate()
            self.assertEqual(daemon.process.wait(30), 0)


class Threads(Case):
    def threads(self, daemon):
        tasks = f"/proc/{daemon.process.pid}/task"
        return sorted(
            (
                pathlib.Path(tasks, tid, "comm").read_text().strip(),
                os.getpriority(os.PRIO_PROCESS, int(tid)),
                sorted(os.sched_getaffinity(int(tid))),
            )
            for tid in os.listdir(tasks)
        )

    def test_workers_are_pinned_and_only_work_without_a_deadline_is_niced(self):
        def seen():
            return [t for t in self.threads(daemon) if t[0] in ("nrcsid", "nrcsid-pair", "nrcsid-select")]

        first, last, nice = min(os.sched_getaffinity(0)), max(os.sched_getaffinity(0)), os.nice(0)
        daemon = self.daemon("--cpus", f"{last},{first}", "--workers", 3)
        expected = (
            [("nrcsid", nice, [last])]
            + [("nrcsid-pair", nice, [first])] * 3
            + [("nrcsid-select", min(nice + 10, 19), [first])] * 3
        )
        wait_until(lambda: all(seen().count(thread) >= expected.count(thread) for thread in expected), "the threads")

    def test_a_wrong_list_of_cpus_is_named(self):
        for cpus, message in (("0,1023", "has 1023"), ("1-0", "such as"), ("0,", "such as"), ("x", "such as")):
            daemon = self.daemon("--cpus", cpus)
            self.assertEqual(daemon.process.wait(), 2)
            self.assertIn(message, daemon.log())

    def test_busy_polling_spins_but_leaves_a_shared_cpu_to_pairing(self):
        daemon = self.daemon("--busy-poll", "--cpus", min(os.sched_getaffinity(0)), "--config", FOUR)
        wait_until(daemon.spins, "the loop to spin")
        client = daemon.connect()
        client.call(batch={"ucis": [uci(1, "00000001111"), uci(2, "00100001111")]})
        self.assertEqual(client.call(pair={"rntis": [1, 2]}).pair.groups[0].rntis, [1, 2])


class Observing(Case):
    def get(self, daemon, path):
        connection = http.client.HTTPConnection("127.0.0.1", daemon.port("http"), timeout=60)
        self.addCleanup(connection.close)
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()

    def test_health_and_metrics(self):
        daemon = self.daemon("--http", 0, "--config", self.config(FOUR_PORTS | {"type": "aperiodic"}))
        daemon.connect().call(batch={"ucis": [uci(digits="001010"), uci(digits="1")]})
        self.assertEqual(self.get(daemon, "/healthz"), (200, "ok\n"))
        self.assertEqual(self.get(daemon, "/other")[0], 404)
        lines = self.get(daemon, "/metrics")[1].splitlines()
        for line in (
            'reports_total{codebook="typeI-SinglePanel",status="ok"} 1',
            'reports_total{codebook="typeI-SinglePanel",status="part1_length"} 1',
            'omissions_total{group="0"} 1',
            'request_latency_seconds_bucket{le="+Inf"} 1',
            "connections 1",
        ):
            self.assertIn("nrcsi_" + line, lines)

    def test_log_lines_have_levels_and_a_rate_limit(self):
        daemon = self.daemon("--max-frame", 64)
        for _ in range(400):
            with socket.socket(socket.AF_UNIX) as sock:
                sock.connect(daemon.path)
                sock.sendall(b"\xff" * 4)
                Connection(sock).receive()
        self.assertTrue(50 <= daemon.log().count("warning: closing a connection") < 400)
        self.assertNotIn("debug:", daemon.log())
