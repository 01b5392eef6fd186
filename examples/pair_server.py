"""A pairing of your own, for `nrcsi load --pair-server`. It chooses the members, and the daemon gives their weights.

protoc -Iproto --python_out=. nrcsi/v1/nrcsi.proto
PYTHONPATH=. python3 examples/pair_server.py /path/to/nrcsi.sock /path/to/mine.sock
"""

import os
import signal
import socket
import struct
import sys
from typing import BinaryIO

from nrcsi.v1 import nrcsi_pb2 as pb
from scheduler import Daemon

MAX_MEMBERS, MAX_CORRELATION = 4, 0.3


def choose(asked: pb.PairRequest, survey: pb.PairAnswer) -> list[int]:
    """Takes UEs in the order of their weighted rates alone, and skips any that is close to one taken."""
    place = {rnti: index for index, rnti in enumerate(asked.rntis)}
    members: list[int] = []
    for rnti in (group.rntis[0] for group in survey.groups):
        correlation = survey.correlation[place[rnti]].values
        if all(correlation[place[other]] < MAX_CORRELATION for other in members):
            members.append(rnti)
    return members[: min(MAX_MEMBERS, asked.max_layers)]


def answer(daemon: Daemon, request: pb.Request) -> pb.Response:
    # With one layer in a group, each UE is rated alone. This request also passes the outcomes on.
    pair = request.pair
    alone = pb.Request(id=request.id, pair=pair)
    alone.pair.MergeFrom(
        pb.PairRequest(max_layers=1, max_groups=0, skip_correlation=False, output={"indices_only": True})
    )
    survey = daemon.call(alone)
    members = choose(pair, survey.pair)
    if not members:
        return survey
    del pair.outcomes[:]
    pair.weights[:] = [pair.weights[list(pair.rntis).index(rnti)] for rnti in members if pair.weights]
    pair.rntis[:], pair.layers[:] = members, [1] * len(members)
    return daemon.call(request)


def serve(daemon: Daemon, requests: BinaryIO, answers: BinaryIO) -> None:
    while header := requests.read(4):
        body = answer(daemon, pb.Request.FromString(requests.read(struct.unpack(">I", header)[0]))).SerializeToString()
        answers.write(struct.pack(">I", len(body)) + body)
        answers.flush()


def main(daemon_path: str, own_path: str) -> None:
    daemon = Daemon(daemon_path)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(own_path)
        listener.listen()
        try:
            while True:
                with listener.accept()[0] as connection:
                    serve(daemon, connection.makefile("rb"), connection.makefile("wb"))
        except KeyboardInterrupt:
            os.unlink(own_path)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
