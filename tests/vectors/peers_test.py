"""Numbers and messages that other implementations produced. README.md says whose."""

import ctypes
import gzip

from support import captures
from support.expectation import differences
from support.harness import BUILD, ROOT, SANITIZED, Case, decode, json_lines, nrcsi

PEERS = ROOT / "tests" / "vectors" / "peers"


def cases(name):
    return json_lines(gzip.decompress((PEERS / f"{name}.jsonl.gz").read_bytes()).decode())


class Rate(ctypes.Structure):
    _fields_ = ("modulation_order", ctypes.c_uint), ("code_rate", ctypes.c_float)


class Peers(Case):
    def test_every_uci_indication_of_oai_and_aerial_is_read(self):
        for case in cases("fapi-uci-indications"):
            done = nrcsi(
                "replay",
                "--json",
                "--indices-only",
                "--config",
                PEERS / "fapi-config.json",
                stdin=captures.pcap([bytes.fromhex(case["request"]["udp_payload"])]),
            )
            sound = [
                {key: a[key] for key in ("rnti", "frame", "slot", "part1", "part2")}
                for a in json_lines(done.out)
                if a["status"] != "phy_failed" and not a.get("part2_failed")
            ]
            self.assertEqual("Part 2 failed" in done.err, "csi2 failed" in case["request"]["producer"])
            self.assertEqual(sound, case["expect"], case["request"]["producer"] + done.err)

    def test_sizing_agrees_with_ocudu(self):
        for name, count in (("sizing-pusch-ocudu", 400), ("sizing-pucch-part1-ocudu", 300)):
            rows = cases(name)
            answers = decode([row["request"] for row in rows])
            self.assertEqual((len(rows), list(differences([row["expect"] for row in rows], answers))), (count, []))

    def test_transport_block_sizes_agree_with_ocudu(self):
        if SANITIZED:
            self.skipTest("Python cannot load a sanitized library")
        library = ctypes.CDLL(str(BUILD / "lib" / "libnrcsi.so"))
        library.nrcsi_mcs_rate.restype = ctypes.POINTER(Rate)
        for row in cases("tbs-ocudu"):
            asked = row["request"]
            rate = library.nrcsi_mcs_rate(asked["mcs_table"], asked["mcs"])
            tbs = library.nrcsi_tbs(rate, asked["res_per_prb"], asked["prbs"], asked["layers"])
            self.assertEqual(
                {"modulation_order": rate[0].modulation_order, "code_rate": rate[0].code_rate, "tbs": tbs},
                row["expect"],
            )
