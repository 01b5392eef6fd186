"""The conformance vectors, in process and through the daemon, on each instruction set."""

from support.expectation import failures
from support.harness import Case, decode, instruction_sets, vectors

CASES = vectors()


def requests_for(case):
    numbers = [48 * config.get("carrier", 0) + config["id"] for config in case["configs"]]
    configure = {"configure": {"rnti": 1, "reports": case["configs"]}}
    return [
        configure,
        {"uci": {"rnti": 1, "reports": numbers, "part1": case["part1"], "part2": case["part2"]}}
        if "part1" in case
        else configure,
    ]


class Vectors(Case):
    def check(self, *args):
        answers = decode([request for case in CASES for request in requests_for(case)], *args)[1::2]
        self.assertEqual(failures(CASES, answers)[:5], [])
        self.assertTrue(all(answer["message"] for answer in answers if answer["status"] != "ok"))

    def test_there_are_all_of_them_and_a_wrong_answer_fails(self):
        self.assertEqual(len(CASES), 3961)
        answer = decode(requests_for(CASES[0]))[1]
        answer["reports"][0]["precoders"][0]["w"][0][0][1] += 1e-4
        self.assertEqual(len(failures(CASES[:1], [answer])), 1)

    def test_in_process(self):
        for isa in instruction_sets():
            with self.subTest(isa):
                self.check("--isa", isa)

    def test_through_the_daemon(self):
        for isa in instruction_sets():
            with self.subTest(isa):
                daemon = self.daemon("--isa", isa)
                self.assertEqual(decode([{"info": {}}], "--server", daemon.address)[0]["isa"], isa)
                self.check("--server", daemon.address)
                daemon.close()

    def test_each_answer_encodes_back_to_its_bits(self):
        cases = [case for case in CASES if case["expect"]["status"] == "ok" and "part1" in case]
        answers = decode([{"uci": {key: case[key] for key in ("configs", "part1", "part2")}} for case in cases])
        encoded = decode(
            [
                {"encode": {"configs": case["configs"], "reports": answer["reports"]}}
                for case, answer in zip(cases, answers)
            ]
        )
        for case, answer in zip(cases, encoded):
            self.assertEqual(
                (answer.get("part1"), answer.get("part2")), (case["part1"], case["part2"]), (case["name"], answer)
            )
