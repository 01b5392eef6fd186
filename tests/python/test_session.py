"""The Python package, on an engine in this process and on a daemon."""

import contextlib
import json
import multiprocessing
import pathlib
import pickle
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import scipy.io

import nrcsi

ROOT = pathlib.Path(__file__).resolve().parents[2]
BIN = pathlib.Path(nrcsi.__file__).absolute().parents[2] / "bin"
SAMPLE = ROOT / "tests" / "samples" / "srsran.log"
TYPE2 = {
    "id": 0,
    "type": "aperiodic",
    "quantity": "cri-RI-LI-PMI-CQI",
    "cqi_format": "subband",
    "pmi_format": "subband",
    "bwp_size": 24,
    "subband_size": 8,
    "codebook": {"type": "typeII", "n1": 4, "n2": 1, "beams": 2, "psk": 8},
}


@contextlib.contextmanager
def daemon_at(path, *options):
    with subprocess.Popen([BIN / "nrcsid", "--listen", f"unix:{path}", "--log-level", "error", *options]) as daemon:
        try:
            while not path.exists() and daemon.poll() is None:
                time.sleep(0.05)
            time.sleep(0.05)
            yield
        finally:
            daemon.terminate()


@contextlib.contextmanager
def counting_proxy(path, daemon_path):
    """Passes on one client's requests and their answers, and yields the list of the requests."""

    def read_frame(stream):
        head = stream.read(4)
        return head + stream.read(int.from_bytes(head, "big"))

    def relay():
        with server.accept()[0] as client, socket.socket(socket.AF_UNIX) as daemon:
            daemon.connect(str(daemon_path))
            requests, answers = client.makefile("rb"), daemon.makefile("rb")
            while request := read_frame(requests):
                sent.append(request)
                daemon.sendall(request)
                client.sendall(read_frame(answers))

    sent = []
    with socket.create_server(str(path), family=socket.AF_UNIX) as server:
        threading.Thread(target=relay, daemon=True).start()
        yield sent


@pytest.fixture(params=["engine", "daemon"])
def s(request, tmp_path):
    with daemon_at(tmp_path / "s") if request.param == "daemon" else contextlib.nullcontext():
        with nrcsi.Session(f"unix:{tmp_path}/s" if request.param == "daemon" else None) as session:
            session.configure(rnti=1, reports=[TYPE2])
            yield session


def channel(seed, rx=2):
    return np.random.default_rng(seed).normal(size=(1, rx, 8, 2)).repeat(24, axis=0) @ [1, 1j]


def test_a_beam_comes_back_and_encodes_to_the_same_bits(s):
    beam = np.kron([1, 1j], np.exp(2j * np.pi * np.arange(4) * 3 / 16)) / np.sqrt(8)
    parts = s.select(rnti=1, channel=np.tile(beam.conj(), (24, 1, 1)), noise=0.1)
    report = s.decode(1, *parts).reports[0]
    assert (report.w.dtype, report.w.shape, report.rank, report.omitted) == (np.complex64, (3, 1, 8), 1, [])
    assert np.allclose(abs(report.w @ beam.conj()), 1, atol=1e-5)
    assert report.cqi == [11]  # log2(1 + 10) is 3.46, and CQI 11 stands for 3.32
    assert s.encode(rnti=1, reports=[report]) == parts
    assert s.sizing(rnti=1, part1=parts[0]).part2_full_bits == len(parts[1])
    assert np.array_equal(pickle.loads(pickle.dumps(report)).w, s.fetch(rnti=1).reports[0].w)
    assert s.decode(1, *parts, output={"format": "q15"}).reports[0].w.shape == (3, 1, 8, 2)


@pytest.mark.parametrize(
    "h, noise, field, words",
    [
        (np.ones((24, 8)), 1, "channel", "2 axes"),
        (np.ones((23, 2, 8)), 1, "channel", "23 PRBs; expected 24"),
        (np.ones((24, 0, 8)), 1, "channel", "0 receive"),
        (np.full((24, 2, 8), np.nan), 1, "channel", "NaN"),
        (np.zeros((24, 2, 8)), 1, "channel", "all zeros"),
        ("text", 1, "channel", "no array"),
        (channel(1), -1, "noise", "above 0"),
        (channel(1), np.nan, "noise", "NaN"),
        (channel(1), None, "noise", "missing"),
    ],
)
def test_a_bad_channel_raises(s, h, noise, field, words):
    with pytest.raises(nrcsi.Error, match=words) as raised:
        s.select(rnti=1, channel=h, noise=noise)
    assert (raised.value.status, raised.value.field) == ("bad_request", field)


def test_refusals_name_their_key(s):
    with pytest.raises(nrcsi.Error, match="did you mean bwp_size") as raised:
        s.configure(rnti=2, reports=[{**TYPE2, "bwp_sise": 1}])
    assert raised.value.status == "bad_config"
    with pytest.raises(nrcsi.Error, match="unknown_ue"):
        s.decode(rnti=9, part1="1")
    s.close()
    with pytest.raises(ValueError, match="closed"):
        s.fetch(rnti=1)


def test_several_csis_are_refused_by_name():
    for name, key in (("multi-trp", "multi_trp"), ("sub-configurations", "sub_configs")):
        with nrcsi.Session(config=ROOT / "configs" / f"{name}.yaml") as s, pytest.raises(nrcsi.Error) as raised:
            s.select(channel=channel(1), noise=1, report=s.request("describe").reports[0].id)
        assert raised.value.field == key


def test_stacked_arrays_equal_single_answers(s):
    parts = [s.select(1, channel(seed, 1 + seed % 2), 0.01) for seed in range(6)] * 50
    parts[2], parts[200], parts[201] = (parts[2][0], ""), ("012", "1"), ("1", "")
    with pytest.raises(nrcsi.Error, match="payload 200"):
        s.decode_many(1, *zip(*parts))
    stack = s.decode_many(np.ones(300, int), *zip(*parts), strict=False, out=np.ones((300, 3, 2, 8), np.complex64))
    assert {i: e.status for i, e in stack.refused.items()} == {200: "bad_request", 201: "part1_length"}
    assert not stack.w[200:202].any() and set(stack.rank) == {-1, 1, 2} and stack.omitted[2] == 7
    for i in (0, 1, 2, 202, 299):
        report, padded = s.decode(1, *parts[i]).reports[0], np.zeros((3, 2, 8), np.complex64)
        padded[: len(report.w), : report.rank, : report.w.shape[2]] = report.w
        assert np.array_equal(stack.w[i], padded)
        assert (list(stack.cqi[i]), list(stack.subband_cqi[i, 0])) == (report.cqi + [-1], report.subband_cqi[0])
    assert s.decode_many(1, []).w.shape == (0, 3, 2, 8)


def test_pairing_and_pushes(s):
    pushes = s.subscribe(timeout=0.5)
    for rnti in (1, 2):
        s.configure(rnti=rnti, reports=[TYPE2])
        s.decode(rnti, *s.select(rnti, np.tile((-1) ** (rnti * np.arange(8)), (24, 1, 1)), 0.01))
    answer = s.pair(rntis=np.array([1, 2]))
    assert answer.correlation[0][1] < 1e-4 and answer.groups[0].w.shape == (3, 2, 8)
    assert [(push.rnti, push.reports[0].w.shape) for push in pushes] == [(1, (3, 1, 8)), (2, (3, 1, 8))]


@pytest.mark.filterwarnings("ignore")
def test_a_log_reads_alike_as_records_json_and_npz(tmp_path):
    done = subprocess.run([BIN / "nrcsi", "replay", "--json", "--npz", tmp_path / "a.npz", SAMPLE], capture_output=True)
    answers, arrays = list(nrcsi.read_log(SAMPLE)), np.load(tmp_path / "a.npz")
    printed = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(a.line, a.status) for a in answers] == [(a["line"], a["status"]) for a in printed]
    reports = [(a, r) for a in answers for r in a.reports]
    assert len(reports) == len(arrays["rank"]) > 1
    for i, ((answer, report), text) in enumerate(zip(reports, (r for a in printed for r in a.get("reports", [])))):
        assert (arrays["rnti"][i], arrays["line"][i], arrays["rank"][i]) == (answer.rnti, answer.line, report.rank)
        assert np.array_equal(arrays["w"][i][tuple(map(slice, report.w.shape))], report.w)
        assert np.array_equal(
            np.float32([p["w"] for p in text.get("precoders", [])]).ravel(), report.w.view("f4").ravel()
        )
    scipy.io.savemat(tmp_path / "a.mat", arrays)
    assert np.array_equal(scipy.io.loadmat(tmp_path / "a.mat")["w"], arrays["w"])
    assert {a.rnti for a in nrcsi.read_log(SAMPLE, rnti=[0x4602])} == {0x4602}
    with pytest.raises(nrcsi.Error, match="No such file"):
        list(nrcsi.read_log(tmp_path / "none.log"))


def test_the_examples_draw_their_plots(tmp_path):
    for script, *more in (("sum_rate.py",), ("similarity.py", "1")):
        out = subprocess.check_output(
            [sys.executable, ROOT / "examples" / script, tmp_path / "a.png", *more], text=True
        )
        assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
        if not more:
            type1, type2, _ = (float(line.split()[-1]) for line in out.splitlines())
            assert type2 > type1 > 0


@pytest.mark.parametrize("prbs", [11, 51, 106, 273])
def test_the_sum_rate_example_takes_any_number_of_prbs(tmp_path, prbs):
    np.save(tmp_path / "h.npy", nrcsi.channels(4, prbs=prbs, rx=1))
    out = subprocess.check_output(
        [sys.executable, ROOT / "examples/sum_rate.py", tmp_path / "a.png", tmp_path / "h.npy"]
    )
    assert float(out.splitlines()[0].split()[-1]) > 0


def test_an_mmse_receivers_cqi_is_what_numpy_gets_for_it():
    efficiencies = [
        0.1523,
        0.377,
        0.877,
        1.4766,
        1.9141,
        2.4063,
        2.7305,
        3.3223,
        3.9023,
        4.5234,
        5.1152,
        5.5547,
        6.2266,
        6.9141,
        7.4063,
    ]
    config = {
        "id": 0,
        "type": "aperiodic",
        "quantity": "cri-RI-PMI-CQI",
        "cqi_table": 2,
        "ranks": [4],
        "codebook": {"type": "typeI-SinglePanel", "n1": 4, "n2": 1},
    }
    with nrcsi.Session() as s:
        s.configure(1, [config])
        for seed in range(8):
            h = np.random.default_rng(seed).normal(size=(6, 4, 8, 2)) @ [1, 1j]
            bound = s.decode(1, *s.select(1, h, 0.03)).reports[0]
            report = s.decode(1, *s.select(1, h, 0.03, receiver="mmse", implementation_loss_db=2)).reports[0]
            y = h @ report.w[0].T
            sinr = 1 / np.diagonal(np.linalg.inv(np.eye(4) + y.conj().transpose(0, 2, 1) @ y / 0.03), 0, 1, 2).real - 1
            assert report.cqi == [np.searchsorted(efficiencies, np.log2(1 + sinr / 10**0.2).mean(), "right")]
            assert report.cqi < bound.cqi
        with pytest.raises(nrcsi.Error, match="implementation_loss_db is -1"):
            s.select(1, h, 0.03, implementation_loss_db=-1)


def rntis_answered(rnti):
    return [forked.fetch(rnti=rnti).rnti for _ in range(500)]


def test_each_process_of_a_fork_gets_its_own_answers(s):
    global forked
    forked = s
    for rnti in (1, 2, 3, 4):
        s.configure(rnti=rnti, reports=[TYPE2])
        s.decode(rnti, *s.select(rnti, channel(rnti), 0.1))
    pushes = s.subscribe(timeout=0.2)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        answers = pool.map_async(rntis_answered, (1, 2, 3, 4), 1)
        assert rntis_answered(1) == [1] * 500
        assert [set(rntis) for rntis in answers.get(60)] == [{1}, {2}, {3}, {4}]
    s.decode(2, *s.select(2, channel(9), 0.1))
    assert [push.rnti for push in pushes] == [2]


def test_an_answer_with_another_id_is_refused(tmp_path):
    with socket.create_server(str(tmp_path / "s"), family=socket.AF_UNIX) as server, nrcsi.Session(
        f"unix:{tmp_path}/s"
    ) as s:
        with server.accept()[0] as peer, pytest.raises(nrcsi.Error, match="an answer has the id 7"):
            peer.sendall(bytes([0, 0, 0, 4, 8, 7, 16, 1]))  # id 7, status ok
            s.request("info")


def test_a_group_without_its_matrices(s):
    for rnti in (1, 2):
        s.configure(rnti=rnti, reports=[TYPE2])
        s.decode(rnti, *s.select(rnti, np.tile((-1) ** (rnti * np.arange(8)), (24, 1, 1)), 0.01))
    (group,) = s.pair(rntis=[1, 2], output={"indices_only": True}).groups
    assert (group.rntis, group.w.shape) == (s.pair(rntis=[1, 2]).groups[0].rntis, (0, 2, 8))


def test_select_many_equals_select(s):
    s.configure(rnti=2, reports=[{**TYPE2, "ranks": [1]}])
    h, rntis, noises = nrcsi.channels(70, TYPE2, rx=2), 1 + np.arange(70) % 2, np.logspace(-2, 1, 70)
    singly = [s.select(rnti, one, noise, receiver="mmse") for rnti, one, noise in zip(rntis, h, noises)]
    assert list(zip(*s.select_many(rntis, h, noises, receiver="mmse"))) == singly
    assert s.select_many(9, h[:3], noise=0.1, configs=[TYPE2], threads=1) == s.select_many(1, h[:3], noise=0.1)
    assert s.select_many(1, h[:0], noise=0.1) == ([], [])
    with pytest.raises(nrcsi.Error, match="select_many takes several"):
        s.select(1, h[:5], noise=0.1)
    h[41, 0, 0, 0] = np.nan
    with pytest.raises(nrcsi.Error, match="channel 41: channel has a NaN"):
        s.select_many(1, h, noise=0.1)
    with pytest.raises(nrcsi.Error, match="3 axes"):
        s.select_many(1, h[0], noise=0.1)


@pytest.mark.parametrize(
    "codebook",
    [
        TYPE2["codebook"],
        {"type": "typeI-SinglePanel", "n1": 4, "n2": 1},
        {"type": "typeII-r16", "n1": 4, "n2": 1, "param_combination": 4},
    ],
)
def test_a_stack_has_the_pmi_of_each_payload(s, codebook):
    quantity = "cri-RI-PMI-CQI" if "param_combination" in codebook else "cri-RI-LI-PMI-CQI"
    s.configure(rnti=1, reports=[{**TYPE2, "codebook": codebook, "quantity": quantity}])
    parts1, parts2 = s.select_many(1, nrcsi.channels(300, TYPE2), np.logspace(-2, 1, 300))
    parts1[7], parts2[8] = "1", ""
    stack = s.decode_many(1, parts1, parts2, strict=False)
    assert (len(stack), list(stack.refused), stack.pmi.i11[7]) == (300, [7], -1)
    assert stack == s.decode_many(1, parts1, parts2, strict=False) != s.decode_many(1, parts1[:1], parts2[:1])
    for i in (0, 6, 8, 9, 150, 299):
        report = s.decode(1, parts1[i], parts2[i]).reports[0]
        expected = report.pmi.to_dict() if report.pmi else {}
        assert stack.li[i] == report.to_dict().get("li", -1)
        for name, array in stack.pmi.items():
            values = [-1 if v is None else v for v in np.atleast_1d(expected.get(name, []))]
            assert list(np.atleast_1d(array[i])) == values + [-1] * (array[i].size - len(values)), name


@pytest.mark.parametrize("options, requests", [([], 9), (["--max-batch", "50"], 35)])
def test_payloads_go_to_a_daemon_in_batches(tmp_path, options, requests):
    with daemon_at(tmp_path / "s", *options), counting_proxy(tmp_path / "proxy", tmp_path / "s") as sent:
        with nrcsi.Session(f"unix:{tmp_path}/proxy") as s:
            s.configure(rnti=1, reports=[TYPE2])
            part1, part2 = s.select(1, channel(1), 0.1)
            sent.clear()
            assert set(s.decode_many(1, [part1] * 1000, [part2] * 1000).rank) == {2}
            assert len(sent) == requests


def test_bits_may_be_arrays_and_records_are_equal_by_value(s):
    parts = s.select(1, channel(1), 0.1)
    part1, part2 = (np.array(list(part), np.uint8) for part in parts)
    answer = s.decode(1, *parts)
    assert answer == s.decode(1, part1.astype(bool), list(part2)) != s.decode(1, *s.select(1, channel(2), 0.1))
    assert len({answer, pickle.loads(pickle.dumps(answer))}) == 1 and isinstance(answer.reports[0], nrcsi.Report)
    assert s.sizing(1, part1=part1).part2_full_bits == len(part2)
    assert s.decode_many(1, np.tile(part1, (3, 1)), [part2] * 3) == s.decode_many(1, [parts[0]] * 3, [parts[1]] * 3)
    with pytest.raises(nrcsi.Error, match="one row of 0 and 1"):
        s.decode(1, 2 * part1)


def test_a_configuration_may_be_a_dictionary_and_a_file_is_no_address():
    assert nrcsi.Session(config={"reports": [TYPE2]}).request("describe", rnti=5).reports[0].bwp_size == 24
    with pytest.raises(nrcsi.Error, match="reports.0..bwp_sise"):
        nrcsi.Session(config={"reports": [{**TYPE2, "bwp_sise": 1}]})
    with pytest.raises(nrcsi.Error, match=r"Session\(config=") as raised:
        nrcsi.Session("x.yaml")
    assert (raised.value.status, raised.value.field) == ("bad_request", "address")
    with pytest.raises(nrcsi.Error, match="rank is an unknown key; expected one of cell, rnti, report"):
        nrcsi.Session().select(rank=1)
