"""The load generator."""

import json
import signal
import socket
import subprocess
import threading
import time

from support.harness import BUILD, CONFIGS, Case, Connection, frame, json_lines, nrcsi, wait_until

SMALL = ["--ues", 12, "--slots", 40, "--period", 4, "--json"]


class Load(Case):
    def test_every_codebook_reports_on_its_channel(self):
        # Random weights would get about log2(1 + 10) for each of 2 layers; these must do clearly better.
        for name, report in (("type1-8-ports", 2), ("type1-multi-panel", 0), ("type2-32-ports", 0), ("etype2-32-ports", 0), *(("port-selection", i) for i in range(3))):
            with self.subTest((name, report)):
                result = json.loads(nrcsi("load", *SMALL, "--rx", 2, "--config", CONFIGS / f"{name}.yaml", "--report", report).out)
                self.assertEqual((result["reports"], result["wrong_answers"]), (120, 0))
                self.assertGreater(result["sum_rate"]["single_user"], 10)

    def test_type_2_pairs_better_than_type_1(self):
        rates = {book: json.loads(nrcsi("load", *SMALL, "--rx", 1, "--codebook", book).out)["sum_rate"] for book in ("type1", "type2", "etype2")}
        self.assertGreater(min(rates["type2"]["multi_user"], rates["etype2"]["multi_user"]), 1.1 * rates["type1"]["multi_user"])
        self.assertGreater(rates["type2"]["gain"], 1.5)

    def test_a_recording_is_seeded_and_plays_back(self):
        paths = [self.folder / "a.jsonl", self.folder / "b.jsonl"]
        results = [json.loads(nrcsi("load", *SMALL, "--omit", 0.5, "--record", path, "--server", self.server().address).out) for path in paths]
        self.assertEqual(paths[0].read_text(), paths[1].read_text())
        self.assertTrue(40 < results[0]["omitted"] < 80)
        self.assertEqual(nrcsi("decode", paths[0]).returncode, 0)
        answers = json_lines(nrcsi("replay", "--json", "--indices-only", paths[0]).out)
        self.assertEqual(sum(a["reports"][0].get("omitted") == [2] for a in answers), results[0]["omitted"])

    def server(self):
        if not hasattr(self, "running"):
            self.running = self.daemon()
        return self.running

    def test_latency_counts_from_the_scheduled_time(self):
        daemon = self.server()
        client = daemon.connect()
        with subprocess.Popen([BUILD / "bin" / "nrcsi", "load", "--ues", "2", "--period", "1", "--slots", "300", "--slot-us", "10000", "--json", "--server", daemon.address], stdout=subprocess.PIPE) as load:
            wait_until(lambda: client.call(fetch={"rnti": 0x4601}).fetch.HasField("frame"), "the first slot")
            daemon.process.send_signal(signal.SIGSTOP)
            time.sleep(0.5)
            daemon.process.send_signal(signal.SIGCONT)
            result = json.load(load.stdout)
        # A generator that waited for each answer would see one slow request, not a slot after slot of them.
        self.assertGreater(result["missed_deadlines"], 30)
        self.assertGreater(result["latency_us"]["p99"], 300000)
        self.assertEqual((result["echo"]["slots"], result["echo"]["latency_us"]["count"]), (300, result["latency_us"]["count"]))

    def test_a_pair_request_that_finds_nothing_in_time_misses_its_slot_but_is_not_wrong(self):
        result = json.loads(nrcsi("load", *SMALL, "--slot-us", 20000, "--deadline-us", 1, "--server", self.server().address).out)
        self.assertEqual((result["expired"] + result["cut_short"], result["wrong_answers"]), (10, 0))
        self.assertGreaterEqual(result["missed_deadlines"], 10)

    def test_a_wrong_matrix_is_counted(self):
        daemon = self.server()

        def corrupt(listener):
            with listener.accept()[0] as sock:
                upstream = daemon.connect()
                client = Connection(sock)
                while head := client.read(4):
                    upstream.sock.sendall(head + client.read(int.from_bytes(head, "big")))
                    answer = upstream.receive()
                    for inner in answer.batch.answers[:1]:
                        precoders = inner.uci.reports[0].precoders
                        precoders.w = precoders.w[:-4] + b"\0\0\x80\x3f"
                    sock.sendall(frame(answer))

        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self.folder / "proxy"))
            listener.listen()
            for _ in ("the PHY", "the scheduler"):
                threading.Thread(target=corrupt, args=[listener], daemon=True).start()
            done = nrcsi("load", *SMALL, "--server", f"unix:{self.folder}/proxy")
        self.assertEqual((json.loads(done.out)["wrong_answers"], done.returncode), (40, 1))
