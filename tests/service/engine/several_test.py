"""Reports with several CSIs, and the later codebooks, wherever an ordinary report goes."""

import csv
import json
import math
import re

import numpy
import yaml

from support.harness import CONFIGS, SAMPLES, Case, decode, json_lines, nrcsi, vectors

LEGAL = [
    case for case in vectors() if case["expect"]["status"] == "ok" and "part1" in case and len(case["configs"]) == 1
]
LATER = [
    case
    for case in LEGAL
    if any(word in json.dumps(case["configs"]) for word in ("multi_trp", "sub_configs", "beam_groups", "-r18", "-r19"))
]


def example(name, **changes):
    return yaml.safe_load((CONFIGS / f"{name}.yaml").read_text())["reports"][0] | changes


def first(name, holds=lambda report: True):
    return next(case for case in LATER if case["name"].startswith(name) and holds(case["expect"]["reports"][0]))


def sent(rnti, config, *reports):
    """Requests that leave a UE with these reports."""
    bits = decode([{"encode": {"configs": [config], "reports": reports}}])[0]
    assert bits["status"] == "ok", bits
    return [
        {"configure": {"rnti": rnti, "reports": [config]}},
        {"uci": {"rnti": rnti, "part1": bits["part1"], "part2": bits["part2"]}},
    ]


def single(i11, **more):
    return {"rank": 1, "cqi": [12], "pmi": {"i11": i11, "i2": [0] * 7}} | more


class Several(Case):
    def test_a_trigger_decodes_as_if_only_its_sub_configurations_were_there(self):
        config = example("sub-configurations")
        uci = sent(1, config, single(3, sub_config=0), single(5, sub_config=2))[1]["uci"] | {"configs": [config]}
        triggers = [[{"report": 0, "ids": ids}] for ids in ([2, 0], [], [0, 0], [4])] + [
            [{"report": 1, "ids": [0]}],
            [],
        ]
        answers = decode([{"uci": uci | {"sub_configs": trigger}} for trigger in triggers])
        self.assertEqual([a["status"] for a in answers], ["ok"] + ["bad_request"] * 4 + ["part1_length"])
        self.assertEqual([(r["sub_config"], r["pmi"]["i11"]) for r in answers[0]["reports"]], [(0, 3), (2, 5)])
        sizing = decode([{"sizing": {"configs": [config], "part1": uci["part1"], "sub_configs": triggers[0]}}])[0]
        self.assertEqual((len(sizing["level_bits"]), sizing["level_bits"][-1]), (5, len(uci["part2"])))
        options = ["--config", CONFIGS / "sub-configurations.yaml", "--sub-configs", "0,2"]
        self.assertIn(
            "sub-configuration 2: rank 1, cqi 12, i11 5", nrcsi("explain", *options, uci["part1"], uci["part2"]).out
        )
        self.assertIn(
            "sub-configuration 2: rank 1",
            nrcsi("replay", *options, stdin=f"part1,part2\n{uci['part1']},{uci['part2']}\n").out,
        )

    def test_a_payload_that_does_not_fit_is_told_which_choice_would(self):
        config = example("sub-configurations")
        some = sent(1, config, single(3, sub_config=0), single(5, sub_config=2))[1]["uci"]
        refused = nrcsi("explain", "--config", self.config(config), some["part1"], some["part2"])
        self.assertEqual(refused.returncode, 1)
        self.assertRegex(refused.err, "it fits with --sub-configs 0,2$")
        whole = sent(1, config, *(single(3, sub_config=k) for k in range(3)))[1]["uci"]
        both = self.config(config, example("type1-4-ports", id=1))
        self.assertRegex(
            nrcsi("explain", "--config", both, "--reports", "1", whole["part1"], whole["part2"]).err,
            "it fits with --reports 0$",
        )

    def test_the_fapi_maps_give_the_size_of_every_part_2(self):
        def looked_up(part1, *options):
            maps = json.loads(nrcsi("fapi-map", "--pusch", *options).out)
            self.assertEqual(maps["part1_bits"], len(part1))
            return sum(
                m["sizes"][int("0" + "".join(part1[p["offset"] :][: p["width"]] for p in m["parameters"]), 2)]
                for m in maps["maps"]
            )

        several = [
            case
            for case in LATER
            if {"multi_trp", "sub_configs"} & set(case["configs"][0])
            and "pucch_format" not in case
            and len(case["part1"]) > 3
        ]
        self.assertGreater(len(several), 100)
        for case in several:
            size = case["expect"]["part2_full_bits"]
            padded = 3 if 0 < size < 3 and case["configs"][0]["type"] in ("periodic", "semiPersistentOnPUCCH") else size
            self.assertEqual(looked_up(case["part1"], self.config(*case["configs"])), padded, case["name"])
        some, path = (
            sent(1, example("sub-configurations"), single(3, sub_config=0), single(5, sub_config=2))[1]["uci"],
            CONFIGS / "sub-configurations.yaml",
        )
        self.assertEqual(looked_up(some["part1"], "--sub-configs", "0,2", path), len(some["part2"]))
        unknown = nrcsi("fapi-map", "--sub-configs", "0,5", path)
        self.assertEqual((unknown.out, unknown.returncode), ("", 2))
        self.assertIn("--sub-configs has 5", unknown.err)

    def test_pairing_takes_the_csi_that_the_others_have(self):
        whole, halved = example("sub-configurations"), example(
            "sub-configurations", sub_configs=example("sub-configurations")["sub_configs"][1:2]
        )
        requests = sent(1, whole, single(0, sub_config=0), single(0, sub_config=1), single(0, sub_config=2)) + sent(
            2, halved, single(4, sub_config=1)
        )
        requests += sent(
            3,
            example(
                "sub-configurations",
                sub_configs=[{"id": 1, "port_subset": "00110011", "codebook": halved["sub_configs"][0]["codebook"]}],
            ),
            single(4, sub_config=1),
        )
        *_, fetched, paired = decode(requests + [{"fetch": {"rnti": 1}}, {"pair": {"rntis": [1, 2, 3]}}])
        self.assertEqual([r["sub_config"] for r in fetched["reports"]], [0, 1, 2])
        self.assertEqual((paired["groups"][0]["rntis"], len(paired["groups"][0]["precoders"][0]["w"][0])), ([1, 2], 4))
        self.assertEqual(paired["excluded"], [{"rnti": 3, "reason": "other_ports"}])

    def test_pairing_takes_the_newest_sub_report_and_then_the_one_at_full_power(self):
        config = example(
            "sub-configurations",
            sub_configs=[{"id": 0, "power_offset": 6}, {"id": 1}, {"id": 2, "power_offset": 3}, {"id": 3}],
        )

        def sinr_after(*triggers):
            requests = [{"configure": {"rnti": 1, "reports": [config]}}] + sent(
                2, config, *(single(8, sub_config=k) for k in range(4))
            )
            for ids in triggers:
                uci = sent(1, config, *(single(0, sub_config=k, cqi=[9 + k]) for k in ids))[1]["uci"]
                requests.append({"uci": uci | {"sub_configs": [{"report": 0, "ids": ids}]}})
            group = decode(requests + [{"pair": {"rntis": [1, 2]}}])[-1]["groups"][0]
            return group["sinr_db"][0][group["rntis"].index(1)]

        alone = [sinr_after([k]) for k in range(4)]
        for triggers, taken in (
            ([[0, 1, 2, 3]], 1),
            ([[0, 2]], 2),
            ([[1], [3]], 3),
            ([[3], [1]], 1),
            ([[1], [0, 2]], 2),
            ([[1], [2, 3], [2]], 2),
        ):
            self.assertEqual(alone.index(sinr_after(*triggers)), taken, triggers)

    def test_metrics_show_the_first_csi_of_the_newest_payload_and_its_resource(self):
        daemon = self.daemon("--http", "0", "--ue-metrics", "10")

        def gauges(requests):
            self.assertEqual({answer["status"] for answer in decode(requests, "--server", daemon.address)}, {"ok"})
            return [
                daemon.metric(f'ue_{name}{{cell="0",rnti="{requests[-1]["uci"]["rnti"]}"}}')
                for name in ("rank", "cqi", "i11", "beam")
            ]

        subs = example(
            "sub-configurations",
            resources=4,
            sub_configs=[{"id": 0, "resource_list": [3, 2]}, {"id": 1, "resource_list": [0, 1], "power_offset": 3}],
        )
        reports = single(3, sub_config=0, cri=1), single(5, sub_config=1, cqi=[9])
        self.assertEqual(gauges(sent(1, subs, *reports)), [1, 12, 3, 2])
        self.assertEqual(
            gauges([{"uci": sent(1, subs, reports[1])[1]["uci"] | {"sub_configs": [{"report": 0, "ids": [1]}]}}]),
            [1, 9, 5, 0],
        )
        trps = example("multi-trp", multi_trp=example("multi-trp")["multi_trp"] | {"pairs": [[1, 2], [0, 3]]})
        joint = single(6, cri=0, rank=2, layers=[1, 1], pmi2=single(7)["pmi"])
        self.assertEqual(gauges(sent(2, trps, joint, single(4, cri=3, cqi=[5]))), [2, 12, 6, 1])

    def test_a_refusal_names_a_key_that_the_configuration_has(self):
        def with_second(**book):
            return example(
                "multi-trp",
                multi_trp=example("multi-trp")["multi_trp"]
                | {"codebook2": {"type": "typeI-SinglePanel", "n1": 2, "n2": 2} | book},
            )

        subset = {"id": 0, "port_subset": "11100000", "codebook": {"type": "typeI-SinglePanel", "n1": 2, "n2": 1}}
        for config, field, message in (
            (
                with_second(subset_restriction="1"),
                "multi_trp.codebook2.subset_restriction",
                "multi_trp.codebook2.subset_restriction has 1 bits; expected 64",
            ),
            (with_second(n1=5), "multi_trp.codebook2.n1", "multi_trp.codebook2 (n1,n2) is (5,2); expected"),
            (with_second(n2=1), "multi_trp.codebook2", "multi_trp.codebook2: ports is 8; expected 4 for this panel"),
            (
                example("sub-configurations", sub_configs=[subset]),
                "sub_configs[0].port_subset",
                "port_subset keeps 3 ports; expected 4 for this panel",
            ),
            (example("beam-groups", sub_configs=[{"id": 0}]), "sub_configs", "expected none for this quantity"),
        ):
            answer = decode([{"sizing": {"configs": [config]}}])[0]
            self.assertEqual((answer["status"], answer["field"]), ("bad_config", "configs[0]." + field))
            self.assertIn(message, answer["message"])

    def test_a_csi_that_is_missing_or_on_format_2_is_refused(self):
        case = first("mode1-x1")
        answer = decode([{"uci": {key: case[key] for key in ("configs", "part1", "part2")}}])[0]
        refused = decode(
            [
                {"encode": {"configs": case["configs"], "reports": answer["reports"][:1]}},
                {"uci": {"configs": case["configs"], "part1": case["part1"], "pucch_format": 2}},
            ]
        )
        self.assertEqual(
            [(a["status"], a["field"]) for a in refused], [("bad_request", "reports"), ("bad_request", "pucch_format")]
        )

    def test_replay_tells_beams_and_csis_apart_in_every_output(self):
        groups, indexed = yaml.safe_load((CONFIGS / "beam-groups.yaml").read_text())["reports"]
        subs = example(
            "sub-configurations", id=2, resources=2, sub_configs=[{"id": 3, "resource_list": [1]}, {"id": 6}]
        )
        beams = [{"index": 4 + k, "db": -70 - 2 * k, "group": k // 2, "set": 1 - k % 2} for k in range(4)]
        rows = [
            sent(1, groups, {"beams": beams}),
            sent(1, indexed, {"id": 1, "beams": [{"index": k, "db": -70, "capability": 3 - k} for k in range(2)]}),
            sent(1, subs, single(3, id=2, sub_config=3), single(3, id=2, sub_config=6)),
        ]
        log = self.write(
            "log.csv", "part1,part2\n" + "".join("{part1},{part2}\n".format(**row[1]["uci"]) for row in rows)
        )
        options = ["--config", self.config(groups, indexed, subs), log]
        self.assertRegex(
            nrcsi("replay", "--npz", self.folder / "a.npz", *options).out,
            "7:-76.0, sets 1 0 1 0\n.*1:-70.0, capabilities 3 2\n",
        )
        table = list(csv.DictReader(nrcsi("replay", "--csv", *options).out.splitlines()))
        self.assertEqual(
            [[row[key] for key in ("beam_sets", "capabilities", "sub_config", "resources")] for row in table],
            [["1 0 1 0", "", "", ""], ["", "3 2", "", ""], ["", "", "3", "1"], ["", "", "6", "0"]],
        )
        arrays = numpy.load(self.folder / "a.npz")
        self.assertEqual(
            (arrays["beam_set"][0, :5].tolist(), arrays["capability"][1, :3].tolist()), ([1, 0, 1, 0, -1], [3, 2, -1])
        )
        self.assertEqual((arrays["sub_config"].tolist(), arrays["resources"].tolist()), ([-1, -1, 3, 6], [0, 0, 2, 1]))

    def test_the_tables_of_replay_have_trp_1s_indices_for_a_joint_csi(self):
        config = example("multi-trp", quantity="cri-RI-LI-PMI-CQI")
        joint = single(6, rank=4, layers=[2, 2], li=1, li2=0, pmi2=single(7)["pmi"])
        joint["pmi"]["i13"] = 2
        log = "part1,part2\n{part1},{part2}\n".format(**sent(1, config, joint, single(4, li=0))[1]["uci"])
        table = list(
            csv.DictReader(
                nrcsi(
                    "replay", "--csv", "--npz", self.folder / "a.npz", "--config", self.config(config), stdin=log
                ).out.splitlines()
            )
        )
        arrays = numpy.load(self.folder / "a.npz")
        for key, values in (("rank", [4, 1]), ("li", [1, 0]), ("i11", [6, 4]), ("i12", [0, 0]), ("i13", [2, 0])):
            self.assertEqual(([int(row[key]) for row in table], arrays[key].tolist()), (values, values), key)

    def test_pairing_finds_the_commonest_csi_behind_many_rare_ones(self):
        subsets = [ports for ports in map("{:08b}".format, range(256)) if ports.count("1") == 4]
        book = {"type": "typeI-SinglePanel", "n1": 2, "n2": 1}
        requests = []
        for rnti, own in enumerate(
            [subsets[8 * k :][:8] for k in range(5)] + [[subsets[40 + k], subsets[-1]] for k in range(2)]
        ):
            config = example(
                "sub-configurations",
                sub_configs=[{"id": k, "port_subset": ports, "codebook": book} for k, ports in enumerate(own)],
            )
            requests += sent(rnti, config, *(single(rnti % 2 * 4, sub_config=k) for k in range(len(own))))
        paired = decode(requests + [{"pair": {"rntis": list(range(7))}}])[-1]
        self.assertEqual(paired["excluded"], [{"rnti": k, "reason": "other_ports"} for k in range(5)])
        self.assertEqual(sorted(paired["groups"][0]["rntis"]), [5, 6])

    def test_check_config_has_the_sizes_of_each_kind_of_csi(self):
        config = example("multi-trp", ranks=[1])
        config["multi_trp"] |= {"mode": 2, "single_trp": 0, "rank_pairs": [[1, 2], [2, 1]]}
        self.assertEqual(
            nrcsi("check-config", self.config(config)).out.splitlines()[2:],
            [
                " Entry 0, 8 ports:",
                "  rank 1: Part 1 has 8 bits, Part 2 18",
                " Entry 0 from CRI 4, joint CSI, 16 ports:",
                "  rank 3: Part 1 has 8 bits, Part 2 at most 31",
            ],
        )

    def test_the_tools_take_every_kind(self):
        for case in LATER[::12]:
            config = self.config(*case["configs"])
            explained = nrcsi("explain", "--config", config, case["part1"], *filter(None, [case["part2"]]))
            self.assertEqual(explained.returncode, 0, case["name"] + explained.err)
            self.assertNotRegex(explained.out, r"(?m)^  \d.* $", "a field has no meaning")
            replayed = nrcsi(
                "replay",
                "--json",
                "--config",
                config,
                "--html",
                self.folder / "page.html",
                stdin=f"part1,part2\n{case['part1']},{case['part2']}\n",
            )
            self.assertEqual(len(json_lines(replayed.out)[0]["reports"]), len(case["expect"]["reports"]))
            self.assertEqual(nrcsi("check-config", config).returncode, 0)


class Later(Case):
    def configured(self, case, *requests):
        sends = [
            [
                {"configure": {"rnti": r, "reports": case["configs"]}},
                {"uci": {"rnti": r, "part1": case["part1"], "part2": case["part2"]}},
            ]
            for r in (1, 2)
        ]
        return decode(sum(sends, []) + list(requests))[4:]

    def test_one_interval_can_be_asked_for_in_any_format(self):
        case = first("typeII-Doppler-r19/whole", lambda r: r["precoders"][-1]["interval"] == 3)
        whole, third, packed = self.configured(
            case,
            *(
                {"fetch": {"rnti": 1, "output": o}}
                for o in ({}, {"interval": 2}, {"interval": 7, "format": "oran_bfp"})
            ),
        )
        self.assertEqual(
            third["reports"][0]["precoders"], [p for p in whole["reports"][0]["precoders"] if p["interval"] == 2]
        )
        self.assertEqual({p["interval"] for p in packed["reports"][0]["precoders"]}, {3})

    def test_joint_transmission_is_laid_over_all_its_resources(self):
        config = example("cjt-4-trps")
        pmi = {"strongest": [0], "i16": [0], "i17": [0], "i23": [15]}
        requests = [
            r
            for rnti, selection in ((1, 2), (2, 8))
            for r in sent(rnti, config, {"rank": 1, "cqi": [12], "selection": selection, "k_nz": 1, "pmi": pmi})
        ]
        paired = decode(requests + [{"pair": {"rntis": [1, 2]}}])[-1]
        self.assertEqual(paired["correlation"][0][1], 0)
        powers = [
            [round(sum(re * re + im * im for re, im in layer[k : k + 32]), 4) for k in range(0, 128, 32)]
            for layer in paired["groups"][0]["precoders"][0]["w"]
        ]
        self.assertEqual(powers, [[0, 0.5, 0, 0], [0, 0, 0, 0.5]])

    def test_a_report_without_a_cri_leaves_the_beam_on_the_metrics_alone(self):
        daemon = self.daemon("--http", "0", "--ue-metrics", "100")
        joined = {
            c["configs"][0]["codebook"]["type"]: c
            for c in LATER
            if c["configs"][0].get("resources", 1) > 1
            and "pucch_format" not in c
            and re.search("CJT|-r19", c["configs"][0].get("codebook", {}).get("type", ""))
        }
        self.assertGreater(len(joined), 5)
        for rnti, case in enumerate(joined.values()):
            config, beams = case["configs"][0] | {"id": 0, "carrier": 0}, {
                "id": 1,
                "type": "periodic",
                "quantity": "ssb-Index-RSRP",
                "resources": 8,
            }
            answers = decode(
                [
                    {"configure": {"rnti": rnti, "reports": [config, beams]}},
                    {"uci": {"rnti": rnti, "reports": [1], "part1": "1011000000"}},
                    {"uci": {"rnti": rnti, "reports": [0], "part1": case["part1"], "part2": case["part2"]}},
                ],
                "--server",
                daemon.address,
            )
            self.assertEqual([answer["status"] for answer in answers], ["ok"] * 3)
            self.assertEqual(daemon.metric(f'ue_beam{{cell="0",rnti="{rnti}"}}'), 5, case["name"])

    def test_layer_scaling_counts_in_the_expected_sinr(self):
        def sinr(code):
            config = example("type1-128-ports", pmi_format="wideband")
            config["codebook"] |= {"soft_scaling": code * 64, "scaling_x1": 4, "scaling_x2": 4}
            requests = [
                r
                for rnti in (1, 2)
                for r in sent(rnti, config, {"rank": 1, "cqi": [12], "pmi": {"i11": 4 * rnti, "i2": [0]}})
            ]
            return decode(requests + [{"pair": {"rntis": [1, 2]}}])[-1]["groups"][0]["sinr_db"][0][0]

        self.assertAlmostEqual(sinr("100") - sinr("111"), 10 * math.log10(4), 3)

    def test_their_rrc_is_imported(self):
        done = nrcsi("import", "--json", "--bwp", "0:52", SAMPLES / "rrc.later.txt")
        self.assertEqual(done.returncode, 0, done.err)
        trp, groups, indexed, subs, cjt, doppler, large, selecting = json.loads(done.out)["reports"]
        self.assertEqual(
            trp["multi_trp"],
            {
                "mode": 1,
                "single_trp": 1,
                "group1": 2,
                "pairs": [[1, 2]],
                "rank_pairs": [[1, 1], [1, 2]],
                "codebook2": {"type": "typeI-SinglePanel", "n1": 2, "n2": 2, "mode": 2},
            },
        )
        self.assertEqual(
            [groups[key] for key in ("resources", "resources2", "beam_groups", "reported_rs")], [4, 2, 3, 1]
        )
        self.assertEqual((indexed["quantity"], indexed["reported_rs"]), ("cri-SINR-Index", 2))
        self.assertEqual(
            subs["sub_configs"],
            [
                {
                    "id": 1,
                    "port_subset": "11000000",
                    "codebook": {"type": "typeI-SinglePanel", "mode": 1},
                    "ranks": [1, 2],
                },
                {"id": 4, "power_offset": 3},
            ],
        )
        self.assertEqual(
            [
                cjt["codebook"][key]
                for key in ("spatial_combinations", "param_combination", "o3", "restricted_cmr", "subset_restrictions")
            ],
            [[1, 3], 1, 4, True, ["1" * 63 + "0"]],
        )
        self.assertEqual(
            (doppler["resources"], doppler["codebook"]["n4"], doppler["codebook"]["td_cqi"], doppler["codebook"]["r"]),
            (1, 4, "n2", 2),
        )
        self.assertEqual(
            (
                large["ports"],
                large["port_mapping"],
                large["codebook"]["mode"],
                large["codebook"]["restriction_x2"],
                len(large["codebook"]["soft_scaling"]),
            ),
            (64, 2, 2, 4, 96),
        )
        self.assertEqual((selecting["ports"], selecting["ranks"], selecting["codebook"]["n"]), (64, [1, 2, 3], 4))
