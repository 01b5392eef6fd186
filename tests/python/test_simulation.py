"""Codebooks, channels and the receiver, against the tool and against numpy."""

import json
import subprocess
import sys

import numpy as np
import pytest

import nrcsi

PANEL = {"type": "typeI-SinglePanel", "n1": 4, "n2": 2}
REPORT = {
    "id": 0,
    "type": "aperiodic",
    "quantity": "cri-RI-PMI-CQI",
    "pmi_format": "subband",
    "bwp_size": 30,
    "subband_size": 8,
    "codebook": PANEL,
}


def tool(*arguments):
    return subprocess.check_output([sys.executable, "-m", "nrcsi", *map(str, arguments)], text=True)


@pytest.mark.parametrize(
    "keys, ports, options",
    [
        (PANEL, None, "--n1 4 --n2 2"),
        ({"type": "typeI-SinglePanel"}, 2, "--ports 2"),
        ({"type": "typeI-MultiPanel", "ng": 2, "n1": 2, "n2": 1}, None, "--ng 2 --n1 2 --n2 1"),
    ],
)
def test_a_codebook_is_what_the_tool_lists(keys, ports, options):
    book, listed = nrcsi.codebook(keys, rank=2, ports=ports), json.loads(
        tool("codebook", "--rank", 2, *options.split())
    )
    assert np.allclose(book.w, np.array([word["w"] for word in listed]) @ [1, 1j], atol=1e-7)
    assert (len(book), list(book.i2), book.i14.tolist()) == (
        len(listed),
        [word["i2"] for word in listed],
        [word.get("i14", []) for word in listed],
    )


def test_ports_go_by_polarization_then_n1_then_n2():
    book = nrcsi.codebook(PANEL)
    (w,) = book.w[(book.i11 == 3) & (book.i12 == 5) & (book.i2 == 1), 0]
    polarization, n1, n2 = np.indices((2, 4, 2)).reshape(3, -1)
    assert np.allclose(4 * w, 1j**polarization * np.exp(2j * np.pi * (3 * n1 / 16 + 5 * n2 / 8)), atol=1e-6)


def test_bad_arguments_are_refused_by_name():
    h = nrcsi.channels(1, REPORT)[0]
    for field, call in (
        ("codebook", lambda: nrcsi.codebook({**PANEL, "type": "typeII", "beams": 2, "psk": 4})),
        ("rank", lambda: nrcsi.codebook(PANEL, rank=9)),
        ("rx", lambda: nrcsi.channels(1, rx=9)),
        ("slots", lambda: nrcsi.channels(1, slots=[np.nan])),
        ("weights", lambda: nrcsi.mmse_sinr(h, np.ones((2, 8)), 1)),
        ("noise", lambda: nrcsi.mmse_sinr(h, np.ones((2, 16)), 0)),
    ):
        with pytest.raises(nrcsi.Error) as raised:
            call()
        assert raised.value.field == field


def test_channels_are_those_of_the_load_test(tmp_path):
    (tmp_path / "cell.json").write_text(json.dumps({"reports": [REPORT]}))
    tool(
        "load",
        "--closed-loop",
        "--config",
        tmp_path / "cell.json",
        "--ues",
        6,
        "--slots",
        20,
        "--seed",
        5,
        "--snr",
        0,
        "--record",
        tmp_path / "a.jsonl",
    )
    requests = [json.loads(line) for line in (tmp_path / "a.jsonl").read_text().splitlines()]
    sent = [(request["uci"]["part1"], request["uci"]["part2"]) for request in requests if "uci" in request]
    chosen = nrcsi.Session(config={"reports": [REPORT]}).select_many(
        1, nrcsi.channels(6, REPORT, seed=5), noise=1, receiver="mmse", implementation_loss_db=2
    )
    assert list(zip(*chosen)) == sent[:6]


def test_channels_have_a_power_of_one_and_move_with_their_speed():
    h = nrcsi.channels(300, n1=8, n2=4, prbs=4, rx=2, slots=[0, 1, 400], speed_kmh=10)
    h /= np.linalg.norm(h.reshape(300, 3, -1), axis=2)[..., None, None, None]
    near, far = (abs(np.sum(h[:, 0] * h[:, t].conj(), axis=(1, 2, 3))).mean() for t in (1, 2))
    assert h.shape == (300, 3, 4, 2, 64) and near > 0.99 > 0.5 > far
    assert abs(10 * np.log10((abs(nrcsi.channels(300, prbs=4)) ** 2).mean(axis=(1, 2, 3))).mean()) < 1


def test_the_receiver_is_what_numpy_gets():
    h = nrcsi.channels(1, REPORT)[0]
    with nrcsi.Session(config={"reports": [REPORT]}) as s:
        report = s.decode(1, *s.select(1, h, 0.05)).reports[0]
        (group,) = s.pair([1], target_bler=0.1, prb_start=8, prb_count=8).groups
    w = np.repeat(report.w, report.precoders.prb_count, axis=0)
    g = h @ w.transpose(0, 2, 1)
    sinr = 1 / np.linalg.inv(np.eye(report.rank) + g.conj().transpose(0, 2, 1) @ g / 0.05).diagonal(0, 1, 2).real - 1
    assert report.rank > 1 and np.allclose(nrcsi.mmse_sinr(h, report, 0.05), sinr, rtol=1e-3)
    assert np.array_equal(nrcsi.mmse_sinr([h, h], w, 0.05)[1], nrcsi.mmse_sinr(h, report, 0.05))
    assert np.allclose(
        nrcsi.received_efficiency(h, report, 0.05), np.log2(1 + sinr / 10**0.2).mean(axis=0), rtol=1e-3
    )
    assert list(np.flatnonzero(~np.isnan(nrcsi.mmse_sinr(h, group, 0.05)[:, 0]))) == list(range(8, 16))


def test_the_version_is_the_tools():
    assert nrcsi.__version__ in tool("--version").split()
