"""A small MU-MIMO scheduler. It subscribes to a cell, and asks for grants whenever CSI arrives.

protoc -Iproto --python_out=. nrcsi/v1/nrcsi.proto
PYTHONPATH=. python3 examples/scheduler.py /path/to/nrcsi.sock
"""

import argparse
import socket
import struct
import sys

from nrcsi.v1 import nrcsi_pb2 as pb

MAX_CANDIDATES = 256
FORGETTING = 0.05


class Daemon:
    """One connection. A frame is a 4-byte big-endian length and one message."""

    def __init__(self, path: str) -> None:
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(path)
        self.stream = connection.makefile("rwb")

    def receive(self) -> pb.Response:
        header = self.stream.read(4)
        if len(header) < 4:
            sys.exit("the daemon closed the connection")
        return pb.Response.FromString(self.stream.read(struct.unpack(">I", header)[0]))

    def call(self, request: pb.Request) -> pb.Response:
        body = request.SerializeToString()
        self.stream.write(struct.pack(">I", len(body)) + body)
        self.stream.flush()
        return self.receive()


def checked(response: pb.Response) -> pb.Response:
    if response.status != pb.STATUS_OK:
        sys.exit(response.message)
    return response


def best_group(daemon: Daemon, csi: pb.Csi, served: dict[int, float]) -> pb.Group | None:
    """Proportional fair: a UE weighs the more, the less it has been served."""
    rntis = sorted(list(served)[-MAX_CANDIDATES:], key=served.__getitem__)  # those that reported last
    weights = [1 / (0.1 + served[rnti]) for rnti in rntis]
    pair = pb.PairRequest(cell=csi.cell, rntis=rntis, weights=weights, frame=csi.frame, slot=csi.slot, max_groups=1)
    pair.target_bler = 0.1  # a real scheduler also tells each HARQ result, in pair.outcomes
    pair.skip_correlation = True
    pair.output.format = pb.WEIGHTS_Q15
    groups = checked(daemon.call(pb.Request(pair=pair))).pair.groups
    return groups[0] if groups else None


def describe(group: pb.Group) -> str:
    members = ", ".join(f"{grant.rnti:#06x} x{grant.layers} at MCS {grant.mcs}" for grant in group.grants)
    weights = list(struct.iter_unpack("<hh", group.precoders.w))  # by band, layer and port
    return f"{members}; {group.sum_rate:.1f} bits per RE; {len(weights)} weights"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("socket")
    parser.add_argument("--cell", type=int, default=0)
    parser.add_argument("--groups", type=int, default=sys.maxsize, help="stop after so many")
    args = parser.parse_args()

    # Two connections, so that pushes never come between a request and its answer.
    feed, control = Daemon(args.socket), Daemon(args.socket)
    subscription = pb.SubscribeRequest(cell=args.cell, roster=True, output=pb.Output(indices_only=True))
    checked(feed.call(pb.Request(subscribe=subscription)))
    print("subscribed", file=sys.stderr, flush=True)

    served: dict[int, float] = {}
    while args.groups:
        csi = checked(feed.receive()).push
        if csi.released:
            served.pop(csi.rnti, None)
            continue
        served[csi.rnti] = served.pop(csi.rnti, 0.0)
        group = best_group(control, csi, served)
        if group is None:
            continue
        rates = {grant.rnti: grant.layers * grant.efficiency for grant in group.grants}
        for rnti in served:
            served[rnti] += FORGETTING * (rates.get(rnti, 0) - served[rnti])
        print(f"{csi.frame}.{csi.slot}: {describe(group)}", flush=True)
        args.groups -= 1


if __name__ == "__main__":
    main()
