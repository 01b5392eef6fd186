"""The events of the summary, on seeded logs whose incidents are known."""

import json
import random
import re

from support import captures
from support.cell_log import FAILED, cell_log, two_incidents
from support.harness import CONFIGS, FOUR_PORTS, RANK1, RANK2, ROOT, Case, decode, nrcsi

EVENT = re.compile(r"^  (0x\w+) at (\S+(?: s)?)(?: for (\S+ \w+))?: (.*) \(\S+?:(\d+)\)$", re.M)


class Events(Case):
    def events(self, text, *options, name="gnb.log", config=CONFIGS / "type1-4-ports.yaml"):
        self.summary = nrcsi("replay", "--summary", "--config", config, *options, self.write(name, text)).out
        return EVENT.findall(self.summary)

    def test_a_fall_and_a_run_of_failures_come_first_with_their_lines(self):
        log = cell_log(two_incidents)
        fall, failures = self.events(log)
        self.assertEqual(fall[:3], ("0x4602", "2026-03-01T10:03:20.002000", "6.0 s"))
        self.assertRegex(fall[3], r"^rank x efficiency fell 7\d%, from 15\.\d to [34]\.\d; rank 4 to 1$")
        self.assertEqual(
            failures[:4], ("0x4603", "2026-03-01T10:06:50.003000", "3.0 s", "150 of 150 payloads failed in the PHY")
        )
        for ue, time, _, _, line in (fall, failures):
            self.assertRegex(log.splitlines()[int(line) - 1], f"^{time} .*rnti={ue} ")
        self.assertTrue(self.summary.index("Events, worst first") < self.summary.index("mean rank"))
        self.assertIn("Events          fall: 1, PHY failures: 1\n", self.summary)

    def test_ordinary_fading_and_scattered_failures_are_no_events(self):
        rng = random.Random(2)

        def scatter(p):
            p.i11 = rng.randrange(8)
            p.bits = FAILED if rng.random() < 0.05 else None

        for coherence, depth, mean in ((0.02, 3, 9), (0.1, 2, 10), (0.3, 1.5, 10)):
            with self.subTest(coherence=coherence):
                self.assertEqual(self.events(cell_log(scatter, coherence=coherence, depth=depth, mean=mean)), [])
                self.assertIn("Events          none\n", self.summary)

    def test_deep_or_slow_fading_gives_few_events_and_hides_no_incident(self):
        for coherence, depth, mean in ((0.3, 2, 7), (1, 1.5, 11), (3, 1, 12)):
            events = self.events(cell_log(two_incidents, coherence=coherence, depth=depth, mean=mean))
            self.assertEqual({event[0] for event in events[:2]}, {"0x4602", "0x4603"})
            self.assertLess(len(events), 6)

    def test_a_fall_of_one_layer_one_within_another_and_one_that_stays(self):
        def change(p):
            p.rank = 4 if p.time < 20 else 3 if p.time < 24 else 4 if p.time < 40 else 1 if 60 <= p.time < 63 else 2

        events = self.events(cell_log(change, ues=1, seconds=80, depth=0))
        self.assertEqual(
            [(time[14:19], length) for _, time, length, _, _ in events],
            [("00:40", "40.0 s"), ("01:00", "3.0 s"), ("00:20", "4.0 s")],
        )
        self.assertRegex(events[0][3], "and stayed so$")

    def test_silences_refusals_and_beam_changes(self):
        def change(p):
            p.is_sent = not (p.rnti == 0x4601 and 10 <= p.time < 14 or p.rnti == 0x4603 and p.time >= 50)
            p.bits = "101" if p.rnti == 0x4602 and 30 <= p.time < 31 else None
            p.i11 = 4 if p.rnti == 0x4602 and p.time >= 45 else int(p.time * 50) % 2

        events = self.events(cell_log(change, seconds=60))
        self.assertEqual(
            [(ue, time[14:19], length, text) for ue, time, length, text, _ in events],
            [
                ("0x4601", "00:09", "4.0 s", "silence, where payloads usually come every 20 ms"),
                ("0x4602", "00:30", "1.0 s", "50 of 50 payloads were refused"),
                ("0x4603", "00:49", "10.0 s", "silence until the log ends; the UE may have left"),
                ("0x4602", "00:45", "15.0 s", "the PMI's beam i11 changed from 0 to 4"),
            ],
        )

    def test_a_new_best_beam_counts_and_a_toggle_between_two_does_not(self):
        config = {"id": 0, "type": "periodic", "quantity": "ssb-Index-RSRP", "resources": 4}
        beams = [1] * 200 + [1, 2] * 200 + [3] * 200
        log = "time,part1\n" + "".join(f"{i / 50},{beam:02b}1000000\n" for i, beam in enumerate(beams))
        self.assertEqual(
            self.events(log, name="a.csv", config=self.config(config)),
            [("0x0000", "12.0", "4.0 s", "the best beam (CRI or SSBRI) changed from 1 to 3", "602")],
        )

    def test_omissions_in_a_log_with_no_clock(self):
        config = {**FOUR_PORTS, "type": "aperiodic", "pmi_format": "subband", "bwp_size": 32, "subband_size": 8}
        report = {"rank": 1, "cqi": [9], "pmi": {"i11": 1, "i2": [0, 1, 2, 3]}}
        whole = decode([{"encode": {"configs": [config], "reports": [report]}}])[0]
        rows = [f"{whole['part1']},{whole['part2'][:-4] if 100 <= i < 130 else whole['part2']}\n" for i in range(200)]
        (event,) = self.events("part1,part2\n" + "".join(rows), name="a.csv", config=self.config(config))
        self.assertEqual((event[1], event[2], event[4]), ("-", "30 payloads", "102"))
        self.assertRegex(event[3], "^30 of 30 payloads lacked some of their CSI")

    def test_a_reconfiguration_is_listed_and_a_repeated_configuration_is_not(self):
        log = ROOT / "tests/inputs/srsran-reconfiguration/a.log"
        self.assertRegex(nrcsi("replay", "--summary", log).out, r"its reports were reconfigured \(\S+a.log:\d+\)")
        uci = {"uci": {"rnti": 1, "part1": RANK1}}
        same, other = ({"configure": {"rnti": 1, "reports": [{**FOUR_PORTS, "cqi_table": t}]}} for t in (1, 2))
        requests = "".join(json.dumps(r) + "\n" for r in (same, uci, same, uci, other, uci))
        self.assertEqual([event[4] for event in self.events(requests, name="a.jsonl")], ["6"])

    def test_of_many_events_the_worst_are_kept_and_the_others_counted(self):
        rows = [
            f"{i / 50},{rnti},{RANK2},{'fail' if 100 <= i < 110 + rnti else 'ok'}\n"
            for i in range(300)
            for rnti in range(1, 101)
        ]
        events = self.events("time,rnti,part1,crc\n" + "".join(rows), name="a.csv")
        self.assertEqual([int(event[0], 16) for event in events], list(range(100, 80, -1)))
        self.assertIn("and 80 more", self.summary)

    def test_the_page_has_the_uplink_sinr_of_each_kind_of_log(self):
        def captured(version):
            return captures.pcap([captures.indication("<", 1, 2, [captures.pdu("<", version, 1, RANK2)])])

        logs = {
            "a.csv": (f"part1,SNR\n{RANK2},-3.5\n", -3.5),
            "a.log": (f"09:00:00.050 [PHY] UL 002a 01 4601  104.19 PUCCH: format=2 csi={RANK2} snr=7.5\n", 7.5),
            "2.pcap": (captured(2), 0x55 / 2 - 64),
            "4.pcap": (captured(4), round(0x5555 * 0.002, 1)),
        }
        for name, (log, sinr) in logs.items():
            self.events(log, "--html", self.folder / "a.html", name=name)
            data = re.search("<script id='data'[^>]*>(.*?)</script>", (self.folder / "a.html").read_text())[1]
            (span,) = json.loads(data)["ues"][0]["spans"]
            self.assertEqual(span[11:13], [sinr, sinr], name)
