"""The latest CSI, subscriptions, and the example scheduler."""

import json
import os
import subprocess
import sys

from support.harness import BUILD, FOUR_PORTS, RANK1, RANK2, ROOT, Case, bits, on_every_transport, pb


def uci(rnti, digits, reports=(0,), part2="", **more):
    return pb.UciRequest(rnti=rnti, reports=reports, part1=bits(digits), part2=bits(part2), **more)


class WithDaemon(Case):
    def setUp(self):
        super().setUp()
        reports = FOUR_PORTS, {"id": 1, "type": "periodic", "quantity": "cri-RSRP"}, FOUR_PORTS | {"id": 2, "type": "aperiodic"}
        self.server = self.daemon("--config", self.config(*reports))
        self.phy = self.server.connect()

    def subscriber(self, **request):
        client = self.server.connect()
        self.assertEqual(client.call(id=77, subscribe=request).status, pb.STATUS_OK)
        return client


@on_every_transport
class Feed(WithDaemon):
    def test_a_report_without_a_precoder_does_not_erase_the_last_one(self):
        def latest():
            return [(r.id, r.slot, r.HasField("precoders")) for r in self.phy.call(fetch={"rnti": 1}).fetch.reports]

        self.phy.call(uci=uci(1, "001010", [2], "01101", frame=1, slot=1))
        self.phy.call(uci=uci(1, "1000000", [1], frame=1, slot=2))
        self.phy.call(uci=uci(1, "001011", [2], frame=1, slot=3))
        self.phy.call(uci=uci(1, "1", [2], frame=1, slot=4))
        self.assertEqual(latest(), [(2, 1, True), (1, 2, False), (2, 3, False)])
        self.phy.call(uci=uci(1, "001010", [2], "01101", frame=1, slot=5))
        self.assertEqual(latest(), [(1, 2, False), (2, 5, True)])

    def test_each_report_is_pushed_to_those_who_asked(self):
        by_cell, by_ue = self.subscriber(cell=3), self.subscriber(cell=3, rntis=[2], output={"format": "WEIGHTS_Q15"})
        self.phy.call(batch={"cell": 3, "ucis": [uci(1, RANK1), uci(1, RANK2), uci(2, RANK1, cell=4), uci(2, RANK2)]})
        pushes = [by_cell.receive() for _ in range(3)]
        self.assertEqual([(p.id, p.push.rnti, p.push.reports[0].rank, p.push.missed) for p in pushes], [(77, 1, 1, 0), (77, 1, 2, 0), (77, 2, 2, 0)])
        self.assertEqual(len(by_ue.receive().push.reports[0].precoders.w), 2 * 4 * 4)
        by_cell.call(unsubscribe={})
        self.phy.call(uci=uci(1, RANK1, cell=3))
        self.assertTrue(by_cell.call(info={}).HasField("info"))

    def flood(self, ues, rounds):
        for frame in range(rounds):
            self.assertEqual(self.phy.call(batch={"frame": frame, "ucis": [uci(rnti, RANK2) for rnti in range(ues)]}).status, pb.STATUS_OK)

    def drain(self, subscriber, total):
        """Reads until every report has been pushed or counted as missed."""
        newest, missed = {}, 0
        while total:
            push = subscriber.receive().push
            newest[push.rnti] = push.frame
            missed += push.missed
            total -= 1 + push.missed
        return newest, missed

    def test_a_slow_subscriber_gets_each_ues_newest_and_the_count_it_missed(self):
        slow = self.subscriber()
        self.flood(500, 160)
        newest, missed = self.drain(slow, 80000)
        self.assertEqual(newest, dict.fromkeys(range(500), 159))
        self.assertGreater(missed, 10000)

    def test_its_queue_is_bounded(self):
        slow = self.subscriber(queue=10)
        self.flood(500, 160)
        newest, _ = self.drain(slow, 80000)
        self.assertEqual([rnti for rnti, frame in newest.items() if frame == 159], list(range(490, 500)))

    def test_many_subscribers_each_get_every_report_since_they_came(self):
        early = [self.subscriber() for _ in range(40)]
        self.phy.call(batch={"ucis": [uci(1, RANK1, frame=frame) for frame in range(200)]})
        early.pop(7).sock.close()
        late = self.subscriber()
        self.phy.call(uci=uci(1, RANK2, frame=200))
        for subscriber in early:
            self.assertEqual([subscriber.receive().push.frame for _ in range(201)], list(range(201)))
        self.assertEqual(late.receive().push.frame, 200)


class Programs(WithDaemon):
    def start(self, *command, **options):
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
        self.addCleanup(process.kill)
        self.assertIn("subscribed", process.stderr.readline())
        return process

    def test_watch_prints_pushes(self):
        watch = self.start(BUILD / "bin" / "nrcsi", "watch", "--server", self.server.address, "--count", "1")
        self.phy.call(uci=uci(9, RANK2))
        self.assertEqual(json.loads(watch.communicate(timeout=60)[0])["reports"][0]["pmi"]["i11"], 6)

    def test_the_example_scheduler_pairs_the_ues_that_report(self):
        scheduler = self.start(sys.executable, "-B", ROOT / "examples" / "scheduler.py", self.server.path, "--groups", "1", env=os.environ | {"PYTHONPATH": str(BUILD / "python")})
        self.phy.call(batch={"frame": 5, "slot": 1, "ucis": [uci(1, "00000001111"), uci(2, "00100001111")]})
        self.assertEqual(scheduler.communicate(timeout=60)[0], "5.1: 0x0001 x1 at MCS 24; 4.5 bits per RE; 4 weights\n")
