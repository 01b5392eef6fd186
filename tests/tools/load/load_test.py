"""The load generator."""

import json
import signal
import socket
import subprocess
import threading
import time

import numpy as np
from support.harness import (
    BUILD,
    CONFIGS,
    FOUR_PORTS,
    RANK1,
    Case,
    Connection,
    decode,
    frame,
    json_lines,
    nrcsi,
    wait_until,
)

SMALL = ["--ues", 12, "--slots", 40, "--period", 4, "--json"]


class Load(Case):
    def test_every_codebook_reports_on_its_channel(self):
        # Random weights would get about log2(1 + 10) for each of 2 layers; these must do clearly better.
        for name, report in (
            ("type1-8-ports", 2),
            ("type1-multi-panel", 0),
            ("type2-32-ports", 0),
            ("etype2-32-ports", 0),
            *(("port-selection", i) for i in range(3)),
        ):
            with self.subTest((name, report)):
                result = json.loads(
                    nrcsi("load", *SMALL, "--rx", 2, "--config", CONFIGS / f"{name}.yaml", "--report", report).out
                )
                self.assertEqual((result["reports"], result["wrong_answers"]), (120, 0))
                self.assertGreater(result["sum_rate"]["single_user"], 10)

    def test_type_2_pairs_better_than_type_1(self):
        rates = {
            book: json.loads(nrcsi("load", *SMALL, "--rx", 1, "--target-bler", 0, "--codebook", book).out)["sum_rate"]
            for book in ("type1", "type2", "etype2")
        }
        self.assertGreater(
            min(rates["type2"]["multi_user"], rates["etype2"]["multi_user"]), 1.1 * rates["type1"]["multi_user"]
        )
        self.assertGreater(rates["type2"]["gain"], 1.5)

    def test_a_recording_is_seeded_and_plays_back(self):
        paths = [self.folder / "a.jsonl", self.folder / "b.jsonl"]
        results = [
            json.loads(nrcsi("load", *SMALL, "--omit", 0.5, "--record", path, "--server", self.server().address).out)
            for path in paths
        ]
        self.assertEqual(paths[0].read_text(), paths[1].read_text())
        self.assertTrue(40 < results[0]["omitted"] < 80)
        self.assertEqual(nrcsi("decode", paths[0]).returncode, 0)
        answers = json_lines(nrcsi("replay", "--json", "--indices-only", paths[0]).out)
        self.assertEqual(sum(a["reports"][0].get("omitted") == [2] for a in answers), results[0]["omitted"])

    def test_later_codebooks_run_whole(self):
        runs = json_lines(nrcsi("load", *SMALL, "--sweep", "codebook=doppler,cjt,type1-128,etype2-128").out)
        self.assertEqual(
            [(r["reports"], r["wrong_answers"], r["ideal_prediction"]) for r in runs],
            [(120, 0, True)] + [(120, 0, False)] * 3,
        )
        self.assertGreater(min(r["sum_rate"]["gain"] for r in runs), 1.2)

    def test_csi_ages_with_speed_and_delay_unless_it_is_predicted(self):
        def rates(*args):
            done = nrcsi("load", "--ues", 16, "--slots", 100, "--rx", 1, "--json", *args)
            return [run["sum_rate"]["multi_user"] for run in json_lines(done.out)]

        still, moving, _, predicted = rates("--sweep", "codebook=etype2,doppler", "--sweep", "speed-kmh=0,20")
        self.assertTrue(moving < 0.8 * still and predicted > 1.1 * moving, (still, moving, predicted))
        soon, late = rates("--speed-kmh", 5, "--sweep", "delay=0,100")
        self.assertLess(late, 0.9 * soon)

    def test_a_mistaken_sweep_is_refused_before_any_run(self):
        for sweep, words in (
            ("codebook=type1,typo", "codebook=typo"),
            ("cells=1,0", "from 1 to 4096"),
            ("json=1", "numeric option"),
            ("rx=1.5", "whole"),
        ):
            done = nrcsi("load", "--sweep", sweep)
            self.assertEqual((done.returncode, done.out), (2, ""))
            self.assertIn(words, done.err)

    def test_a_users_channels_read_alike_however_numpy_saved_them(self):
        path = self.folder / "h.npy"
        h = (np.random.default_rng(1).normal(size=(6, 1, 2, 4, 2)).repeat(5, axis=1) @ [1, 1j]).astype("c8")

        def load(array):
            np.save(path, array)
            return nrcsi(
                "load", "--config", CONFIGS / "type1-4-ports.yaml", "--channels", path, "--slots", 40, "--json"
            )

        rates = [
            json.loads(load(a).out)["sum_rate"]
            for a in (h, np.asfortranarray(h), h.astype(">c16"), h[:, None].repeat(29, axis=1))
        ]
        self.assertEqual(rates, rates[:1] * 4)
        fading = h[:, None] * (np.arange(29) == 0)[:, None, None, None]
        self.assertEqual(json.loads(load(fading).out)["sum_rate"]["multi_user"], 0)
        for array, words in (
            (h.real, "complex64"),
            (h[0], "3 axes"),
            (h[..., :2], "2 ports"),
            (h * np.nan, "nan"),
            (h * 0, "UE 0: channel is all zeros"),
            (fading[:, :9], "9 slots"),
        ):
            self.assertIn(words, load(array).err)

    def test_a_run_leaves_the_daemon_as_it_found_it(self):
        server, client = ["--server", self.server().address], self.server().connect()
        decode(
            [{"configure": {"rnti": 0x4602, "reports": [FOUR_PORTS]}}, {"uci": {"rnti": 0x4602, "part1": RANK1}}],
            *server,
        )
        state = [{"info": {}}, {"describe": {"rnti": 0x4602}}, {"fetch": {"rnti": 0x4602}}]
        before = decode(state, *server)
        self.assertEqual(nrcsi("load", *SMALL, "--cells", 2, *server).returncode, 0)
        self.assertEqual(decode(state, *server), before)
        with subprocess.Popen([BUILD / "bin" / "nrcsi", "load", "--ues", "4", "--slots", "200000", *server]) as load:
            wait_until(lambda: client.call(fetch={"rnti": 0x4603}).fetch.HasField("frame"), "the first slots")
            load.send_signal(signal.SIGINT)
        self.assertEqual(load.returncode, 130)
        wait_until(
            lambda: decode(state, *server) == before, "a worker to drop the last pair request, which holds its plan"
        )

    def test_capacity_is_the_most_cells_that_held(self):
        *runs, last = json_lines(
            nrcsi("load", "--capacity", "--codebook", "type1", "--ues", 2, "--period", 1, "--slots", 30, "--json").out
        )
        held = [r["cells"] for r in runs if r["missed_deadlines"] <= r["echo"]["missed_deadlines"] <= 3]
        self.assertEqual(last["capacity"]["cells"], max(held, default=0))
        self.assertIn(last["capacity"]["cells"] + 1, [r["cells"] for r in runs])

    def server(self):
        if not hasattr(self, "running"):
            self.running = self.daemon()
        return self.running

    def test_latency_counts_from_the_scheduled_time(self):
        daemon = self.server()
        client = daemon.connect()
        with subprocess.Popen(
            [
                BUILD / "bin" / "nrcsi",
                "load",
                "--ues",
                "2",
                "--period",
                "1",
                "--slots",
                "300",
                "--slot-us",
                "10000",
                "--json",
                "--server",
                daemon.address,
            ],
            stdout=subprocess.PIPE,
        ) as load:
            wait_until(lambda: client.call(fetch={"rnti": 0x4601}).fetch.HasField("frame"), "the first slot")
            daemon.process.send_signal(signal.SIGSTOP)
            time.sleep(0.5)
            daemon.process.send_signal(signal.SIGCONT)
            result = json.load(load.stdout)
        # A generator that waited for each answer would see one slow request, not a slot after slot of them.
        self.assertGreater(result["missed_deadlines"], 30)
        self.assertGreater(result["latency_us"]["p99"], 300000)
        self.assertEqual(
            (result["echo"]["slots"], result["echo"]["latency_us"]["count"]), (300, result["latency_us"]["count"])
        )

    def test_a_pair_request_that_finds_nothing_in_time_misses_its_slot_but_is_not_wrong(self):
        result = json.loads(
            nrcsi("load", *SMALL, "--slot-us", 20000, "--deadline-us", 1, "--server", self.server().address).out
        )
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
