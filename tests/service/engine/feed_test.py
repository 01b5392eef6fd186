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
        reports = (
            FOUR_PORTS,
            {"id": 1, "type": "periodic", "quantity": "cri-RSRP"},
            FOUR_PORTS | {"id": 2, "type": "aperiodic"},
        )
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
        self.assertEqual(
            [(p.id, p.push.rnti, p.push.reports[0].rank, p.push.missed) for p in pushes],
            [(77, 1, 1, 0), (77, 1, 2, 0), (77, 2, 2, 0)],
        )
        self.assertEqual(len(by_ue.receive().push.reports[0].precoders.w), 2 * 4 * 4)
        by_cell.call(unsubscribe={})
        self.phy.call(uci=uci(1, RANK1, cell=3))
        self.assertTrue(by_cell.call(info={}).HasField("info"))

    def flood(self, ues, rounds):
        for frame in range(rounds):
            self.assertEqual(
                self.phy.call(batch={"frame": frame, "ucis": [uci(rnti, RANK2) for rnti in range(ues)]}).status,
                pb.STATUS_OK,
            )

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

    def test_a_short_queue_costs_a_subscriber_that_keeps_up_nothing(self):
        quick = self.subscriber(queue=1)
        self.flood(500, 1)
        self.assertEqual(self.drain(quick, 500), (dict.fromkeys(range(500), 0), 0))

    def test_many_subscribers_each_get_every_report_since_they_came(self):
        early = [self.subscriber() for _ in range(40)]
        self.phy.call(batch={"ucis": [uci(1, RANK1, frame=frame) for frame in range(200)]})
        early.pop(7).sock.close()
        late = self.subscriber()
        self.phy.call(uci=uci(1, RANK2, frame=200))
        for subscriber in early:
            self.assertEqual([subscriber.receive().push.frame for _ in range(201)], list(range(201)))
        self.assertEqual(late.receive().push.frame, 200)

    def test_pushes_never_go_backwards_and_follow_their_batchs_answer(self):
        subscribers = [self.subscriber() for _ in range(8)]
        self.phy.call(subscribe={"output": {"indices_only": True}})
        self.phy.send(batch={"ucis": [uci(i % 8, RANK2, frame=i // 8) for i in range(4000)]})
        self.assertTrue(self.phy.receive().HasField("batch"))
        self.flood_from(500, 1000)
        for subscriber in subscribers:
            last = dict.fromkeys(range(8), -1)
            while min(last.values()) < 1499:
                push = subscriber.receive().push
                self.assertGreater(push.frame, last[push.rnti])
                last[push.rnti] = push.frame

    def flood_from(self, first, frames):
        phy = self.server.connect()
        for start in range(first, first + frames, 500):
            phy.call(batch={"ucis": [uci(i % 8, RANK2, frame=start + i // 8) for i in range(4000)]})

    def test_a_roster_lists_who_is_there_and_then_who_comes_and_goes(self):
        self.phy.call(
            batch={"ucis": [uci(rnti, RANK1) for rnti in range(100)] + [uci(1, "1000000", [1]), uci(7, RANK1, cell=1)]}
        )
        roster, plain = self.subscriber(roster=True, queue=5), self.subscriber()
        listed = {push.rnti: len(push.reports) for push in (roster.receive().push for _ in range(100))}
        self.assertEqual(listed, dict.fromkeys(range(100), 1) | {1: 2})
        self.phy.call(release={"cell": 1, "rnti": 7})
        self.phy.call(release={"rnti": 3})
        self.phy.call(uci=uci(3, RANK2))
        self.assertEqual(
            [(p.rnti, p.released, len(p.reports)) for p in (roster.receive().push for _ in range(2))],
            [(3, True, 0), (3, False, 1)],
        )
        self.assertEqual(plain.receive().push.reports[0].rank, 2)

    def test_a_slow_follower_of_the_roster_still_learns_the_whole_cell(self):
        slow = self.subscriber(roster=True, queue=10)
        self.flood(500, 80)
        for rnti in range(0, 500, 2):
            self.phy.call(release={"rnti": rnti})
        self.phy.call(uci=uci(0, RANK1, frame=80))
        self.phy.call(uci=uci(999, RANK1, frame=80))
        cell, released = {}, set()
        while 999 not in cell:
            push = slow.receive().push
            if push.released:
                released.add(push.rnti)
                cell.pop(push.rnti)
            else:
                cell[push.rnti] = push.frame
        self.assertEqual(cell, dict.fromkeys(range(1, 500, 2), 79) | {0: 80, 999: 80})
        self.assertEqual(released, set(range(0, 500, 2)))

    def test_a_roster_that_would_have_a_gap_ends_and_says_so(self):
        slow = self.subscriber(roster=True, queue=1)
        self.flood(50, 800)
        for rnti in range(100, 110):
            self.phy.call(uci=uci(rnti, RANK1))
            self.phy.call(release={"rnti": rnti})
        last = next(answer for answer in iter(slow.receive, None) if not answer.HasField("push"))
        self.assertEqual((last.id, last.status, last.field), (77, pb.STATUS_EXHAUSTED, "queue"))


class Programs(WithDaemon):
    def start(self, *command, **options):
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
        self.addCleanup(process.kill)
        self.assertIn("subscribed", process.stderr.readline())
        return process

    def test_watch_prints_pushes(self):
        watch = self.start(BUILD / "bin" / "nrcsi", "watch", "--server", self.server.address, "--count", "1")
        self.phy.call(uci=uci(9, RANK2, cell=5))
        self.assertEqual(json.loads(watch.communicate(timeout=60)[0])["reports"][0]["pmi"]["i11"], 6)

    def test_the_example_scheduler_serves_a_ue_that_comes_after_300_others(self):
        for rnti in range(10, 310):
            self.phy.call(uci=uci(rnti, "00000000000", frame=5, slot=0))  # CQI 0, so they are never served
        scheduler = self.start(
            sys.executable,
            "-B",
            ROOT / "examples" / "scheduler.py",
            self.server.path,
            "--groups",
            "1",
            env=os.environ | {"PYTHONPATH": str(BUILD / "python")},
        )
        self.phy.call(uci=uci(1, "00000001111", frame=5, slot=1))
        self.assertEqual(scheduler.communicate(timeout=60)[0], "5.1: 0x0001 x1 at MCS 24; 4.5 bits per RE; 4 weights\n")
