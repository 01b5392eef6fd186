"""Pair requests on the workers: order, deadlines, bounds and clients that leave."""

import contextlib
import ctypes
import os
import pathlib
import random
import time

from support.harness import Case, bits, frame, on_every_transport, pb, wait_until

CONFIG = {
    "id": 0,
    "type": "periodic",
    "quantity": "cri-RI-PMI-CQI",
    "ranks": [1],
    "pmi_format": "subband",
    "bwp_size": 273,
    "subband_size": 16,
    "codebook": {"type": "typeI-SinglePanel", "n1": 4, "n2": 4},
}
SLOW = {"rntis": range(256), "max_layers": 16, "skip_correlation": True, "output": {"indices_only": True}}


def report(rnti, seed):
    return pb.UciRequest(
        rnti=rnti,
        part1=bits("1111"),
        part2=bits(f"{random.Random(seed).getrandbits(44):044b}"),
        output={"indices_only": True},
    )


def pipeline(*requests):
    return b"".join(frame(pb.Request(id=i, **request)) for i, request in enumerate(requests))


@on_every_transport
class Workers(Case):
    def start(self, workers=1):
        self.server = self.daemon("--config", self.config(CONFIG), "--workers", workers, "--http", 0)
        self.phy, self.scheduler = self.server.connect(), self.server.connect()
        self.assertEqual(
            {
                a.status
                for a in self.phy.call(batch={"ucis": [report(rnti, rnti) for rnti in range(256)]}).batch.answers
            },
            {pb.STATUS_OK},
        )

    def flood(self, count):
        self.scheduler.sock.sendall(pipeline(*[{"pair": SLOW}] * count))
        wait_until(lambda: self.server.metric("pairs_waiting") > 1, "the pair requests")

    def paired(self):
        return self.server.metric('requests_total{status="ok"}')

    def test_answers_keep_their_order_and_a_pair_sees_just_the_csi_before_it(self):
        self.start(workers=3)
        requests = []
        for turn in range(60):
            requests += [{"uci": report(1, turn % 2)}, {"pair": SLOW if turn % 20 == 0 else {"rntis": [0, 1]}}]
        self.scheduler.sock.sendall(pipeline(*requests))
        answers = [self.scheduler.receive() for _ in requests]
        self.assertEqual([(a.id, a.status) for a in answers], [(i, pb.STATUS_OK) for i in range(120)])
        twins = [a.pair.correlation[0].values[1] > 0.999 for a in answers if a.pair.correlation]
        self.assertEqual(twins, [turn % 2 == 0 for turn in range(60) if turn % 20])

    def test_reports_pushes_and_other_pairs_do_not_wait_for_a_pipeline_of_pairs(self):
        self.start()
        self.scheduler.call(id=999, subscribe={})
        self.flood(150)
        self.assertEqual(self.phy.call(uci=report(1, 1)).status, pb.STATUS_OK)
        self.assertEqual(self.phy.call(pair={"rntis": [0, 1]}).status, pb.STATUS_OK)
        self.assertTrue(1 < self.server.metric("pairs_waiting") <= 64)
        self.assertIn(999, (self.scheduler.receive().id for _ in range(50)))

    def test_a_request_that_cannot_begin_in_time_expires_and_its_wait_is_counted(self):
        self.start()
        self.scheduler.sock.sendall(
            pipeline(
                {"pair": SLOW},
                *[{"pair": SLOW | {"deadline_us": 100}}] * 20,
                {"pair": SLOW | {"deadline_us": 600000000}},
            )
        )
        answers = [self.scheduler.receive() for _ in range(22)]
        self.assertEqual([a.status for a in answers], [pb.STATUS_OK] + [pb.STATUS_EXPIRED] * 20 + [pb.STATUS_OK])
        self.assertEqual(answers[1].field, "deadline_us")
        self.assertEqual(answers[0].pair, answers[-1].pair)
        self.assertFalse(answers[-1].pair.cut_short)
        self.assertLessEqual(self.server.metric('request_latency_seconds_bucket{le="0.000128"}'), 1)

    def test_a_deadline_in_the_search_gives_the_groups_found_by_then(self):
        self.start()
        whole = [group.rntis for group in self.scheduler.call(pair=SLOW).pair.groups]
        deadline = 1000
        for _ in range(200):
            answer = self.scheduler.call(pair=SLOW | {"deadline_us": deadline}).pair
            if answer.cut_short and len(answer.groups) > 1:
                break
            deadline = deadline // 2 if answer.groups and not answer.cut_short else deadline * 3 // 2
        self.assertTrue(answer.cut_short)
        self.assertIn(sum(group.rntis not in whole for group in answer.groups), (0, 1))

    @contextlib.contextmanager
    def frozen(self, name):
        """Stops one thread, as a CPU that it never gets would."""
        seize, interrupt, detach, any_child = 0x4206, 0x4207, 17, 0x40000000
        ptrace = ctypes.CDLL(None).ptrace
        tasks = pathlib.Path(f"/proc/{self.server.process.pid}/task")
        [thread] = [int(task.name) for task in tasks.iterdir() if (task / "comm").read_text().strip() == name]
        if ptrace(seize, thread, None, None) or ptrace(interrupt, thread, None, None):
            self.skipTest("this system lets no process trace its child")
        os.waitpid(thread, any_child)
        try:
            yield
        finally:
            if ptrace(detach, thread, None, None):
                os.waitpid(thread, any_child)

    def test_a_deadline_holds_though_the_worker_never_runs(self):
        self.start()
        with self.frozen("nrcsid-pair"):
            for _ in range(3):
                answer = self.scheduler.call(pair=SLOW | {"deadline_us": 200})
                self.assertEqual((answer.status, answer.field), (pb.STATUS_EXPIRED, "deadline_us"))
        self.assertTrue(self.scheduler.call(pair=SLOW).pair.groups)
        self.assertEqual(self.server.metric('requests_total{status="expired"}'), 3)

    def test_a_worker_that_stops_midway_still_gives_its_groups(self):
        self.start()
        whole = [group.rntis for group in self.scheduler.call(pair=SLOW).pair.groups]
        pause = 0.001
        for _ in range(100):
            self.scheduler.send(pair=SLOW | {"deadline_us": int(1e6 * pause) + 100000})
            time.sleep(pause)
            with self.frozen("nrcsid-pair"):
                answer = self.scheduler.receive().pair
            if answer.cut_short and answer.groups:
                break
            pause *= 0.6 if answer.groups else 1.5
        self.assertTrue(answer.cut_short and answer.groups)
        self.assertIn(answer.groups[0].rntis, whole)

    def test_a_selection_delays_neither_pairing_nor_sigterm(self):
        self.start()
        channel = {"shape": [273, 1, 32], "h": [1.0] * (273 * 32 * 2)}
        with self.frozen("nrcsid-select"):
            self.phy.send(select={"rnti": 1, "channel": channel, "noise": 0.1})
            wait_until(lambda: self.server.metric("pairs_waiting") == 1, "the selection")
            self.assertTrue(self.scheduler.call(pair=SLOW | {"deadline_us": 60000000}).pair.groups)
            self.server.process.terminate()
            self.assertIn("is stopping", self.phy.receive().message)
        self.assertEqual(self.server.process.wait(30), 0)

    def test_a_client_that_has_gone_costs_no_more_work(self):
        self.start()
        self.flood(150)
        self.scheduler.sock.close()
        before = self.paired()
        wait_until(
            lambda: self.server.metric("connections") == 1 and not self.server.metric("pairs_waiting"),
            "the work to stop",
        )
        self.assertLessEqual(self.paired() - before, 3)
        self.assertGreater(self.server.metric("pairs_abandoned_total"), 0)

    def test_a_half_closed_client_has_not_gone(self):
        self.start()
        self.scheduler.sock.sendall(pipeline(*[{"pair": SLOW}] * 3, {"info": {}}))
        self.scheduler.half_close()
        self.assertEqual(
            [(a.id, a.status) for a in iter(self.scheduler.receive, None)], [(i, pb.STATUS_OK) for i in range(4)]
        )

    def test_sigterm_answers_every_pair_but_does_not_wait_for_them(self):
        self.start()
        self.phy.sock.close()
        self.flood(200)
        self.server.process.terminate()
        answers = list(iter(self.scheduler.receive, None))
        self.assertEqual([a.id for a in answers], list(range(200)))
        self.assertTrue(all(a.status == pb.STATUS_OK or "is stopping" in a.message for a in answers))
        self.assertEqual(self.server.process.wait(), 0)
