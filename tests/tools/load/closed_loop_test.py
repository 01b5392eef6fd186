"""`nrcsi load --closed-loop` and `--pair-server`. The runs are seeded, and time is simulated."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading

from support.harness import BUILD, ROOT, SANITIZED, Case, Connection, frame, json_lines, nrcsi, pb, wait_until

NARROW = {
    "id": 0,
    "type": "aperiodic",
    "quantity": "cri-RI-PMI-CQI",
    "cqi_table": 2,
    "ranks": [1, 2],
    "bwp_size": 24,
    "subband_size": 4,
    "codebook": {"type": "typeII-r16", "n1": 4, "n2": 4, "param_combination": 6},
}


class ClosedLoop(Case):
    def load(self, *args, slots=600):
        return nrcsi(
            "load", "--closed-loop", "--config", self.config(NARROW), "--ues", 8, "--rx", 2, "--slots", slots, *args
        )

    def runs(self, *args, **more):
        done = self.load("--json", *args, **more)
        self.assertEqual(done.returncode, 0, done.err)
        return json_lines(done.out)

    def test_grants_arrive_and_deliver_more_than_one_ue_at_a_time(self):
        still, walking, driving = self.runs("--sweep", "speed-kmh=0,3,30")
        for run in (still, walking, driving):
            self.assertTrue(0.05 < run["bler"] < 0.14 and run["single_user_bler"] < 0.14, run)
            self.assertTrue(0 < run["edge_goodput"] < run["goodput"] / 8, run)
        self.assertGreater(still["goodput"], 1.4 * still["single_user_goodput"])
        self.assertGreater(walking["goodput"], 1.2 * walking["single_user_goodput"])
        self.assertTrue(
            0.95 * driving["single_user_goodput"] < driving["goodput"] < walking["goodput"] < still["goodput"]
        )

    def test_blocks_fail_as_often_as_asked(self):
        careful, bold = self.runs("--speed-kmh", 3, "--sweep", "target-bler=0.01,0.3", slots=900)
        self.assertTrue(careful["bler"] < 0.03 and 0.24 < bold["bler"] < 0.34, (careful["bler"], bold["bler"]))

    def test_a_seed_gives_the_same_through_any_number_of_workers(self):
        args = "--speed-kmh", 3, "--cells", 2, "--omit", 0.2
        server = self.daemon("--workers", 3).client_options()
        self.assertEqual(self.runs(*args, slots=120), self.runs(*args, *server, slots=120))
        self.assertNotEqual(self.runs(*args, slots=120), self.runs(*args, "--seed", 2, slots=120))

    def test_every_codebook_gets_grants_that_arrive(self):
        names = "type1,type2,etype2,doppler,cjt" + ("" if SANITIZED else ",type1-128,etype2-128")
        runs = json_lines(
            nrcsi("load", "--closed-loop", "--ues", 6, "--slots", 240, "--json", "--sweep", f"codebook={names}").out
        )
        self.assertEqual(len(runs), names.count(",") + 1)
        for run in runs:
            self.assertTrue(run["wrong_answers"] == 0 and run["bler"] < 0.14 and run["gain"] > 1, run)

    def test_options_that_cannot_go_with_it_are_refused(self):
        for args, words in (
            (["--target-bler", 0], "--target-bler is 0"),
            (["--capacity"], "--capacity comes with"),
            (["--cells", 200], "expected at most 1024"),
        ):
            done = self.load(*args)
            self.assertEqual((done.returncode, done.out), (2, ""))
            self.assertIn(words, done.err)

    def test_the_example_is_judged_beside_our_pairing(self):
        daemon, own = self.daemon(), self.folder / "own.sock"
        example = subprocess.Popen(
            [sys.executable, "-B", ROOT / "examples" / "pair_server.py", daemon.path, own],
            env=os.environ | {"PYTHONPATH": str(BUILD / "python")},
        )
        self.addCleanup(example.wait)
        self.addCleanup(example.terminate)
        wait_until(own.exists, "the example")
        args = *daemon.client_options(), "--pair-server", f"unix:{own}"
        theirs, ours = self.runs(*args)[0], self.runs()[0]
        self.assertEqual(theirs["builtin"]["goodput"], ours["goodput"])
        self.assertTrue(
            theirs["single_user_goodput"] < theirs["goodput"] < ours["goodput"] and theirs["bler"] < 0.14, theirs
        )
        self.assertRegex(self.load(*args, slots=30).out, r"--pair-server .*\n  nrcsi's grants .*\n  one UE at a time ")
        in_real_time = json.loads(nrcsi("load", "--ues", 8, "--slots", 40, "--deadline-us", 0, "--json", *args).out)
        self.assertEqual([r["pair_latency_us"]["count"] for r in (in_real_time, in_real_time["builtin"])], [10, 10])
        self.assertEqual(in_real_time["wrong_answers"], 0)

    def run_with_changed_groups(self, change):
        daemon, path = self.daemon(), self.folder / "changed.sock"

        def relay(listener):
            client, upstream = Connection(listener.accept()[0]), daemon.connect()
            with client.sock, contextlib.suppress(OSError):
                while head := client.read(4):
                    answer = upstream.call(
                        **{
                            f.name: v
                            for f, v in pb.Request.FromString(client.read(int.from_bytes(head, "big"))).ListFields()
                        }
                    )
                    change(answer.pair.groups[0])
                    client.sock.sendall(frame(answer))

        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(path))
            listener.listen()
            threading.Thread(target=relay, args=[listener], daemon=True).start()
            return self.load("--json", *daemon.client_options(), "--pair-server", f"unix:{path}", slots=60)

    def test_blocks_with_too_high_an_mcs_fail(self):
        def boast(group):
            for grant in group.grants:
                grant.mcs = 27

        run = json.loads(self.run_with_changed_groups(boast).out)
        self.assertTrue(run["bler"] > 0.6 and run["goodput"] < 0.5 * run["builtin"]["goodput"], run)

    def test_a_group_that_cannot_be_sent_is_wrong(self):
        done = self.run_with_changed_groups(lambda group: group.ClearField("grants"))
        self.assertEqual(
            (done.returncode, json.loads(done.out)["wrong_answers"], json.loads(done.out)["goodput"]), (1, 60, 0)
        )
        self.assertIn("its group cannot be sent", done.err)
