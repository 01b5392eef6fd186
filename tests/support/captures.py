"""Writes FAPI UCI.indication messages, and the captures that hold them."""

import struct


def lsb_bytes(bits, extra_byte=False):
    size = len(bits) // 8 + 1 if extra_byte else (len(bits) + 7) // 8
    return int(bits[::-1], 2).to_bytes(size, "little")


def pdu(order, version, rnti, part1, part2="", pusch=False, failed=False, extra_byte=False):
    def checked(bits, good=True):
        status = {2: (1, 0), 4: (2, 1)}[version][good]
        return struct.pack(order + "BH", status, len(bits)) + lsb_bytes(bits, extra_byte)

    body = struct.pack(order + "BIH", (6 if pusch else 7) | (8 if part2 else 0), 99, rnti)
    body += b"" if pusch else b"\x01"
    body += b"\x55" * {2: 5, 4: 10}[version]
    body += b"" if pusch else struct.pack(order + "H", 1) + lsb_bytes("1", extra_byte)
    body += checked("10110011") + checked(part1, not failed) + (checked(part2) if part2 else b"")
    return struct.pack(order + "HH", 0 if pusch else 2, len(body) + 4) + body


def short_pucch_pdu(order, version):
    body = struct.pack(order + "BIHB", 2, 1, 7, 0) + b"\x55" * {2: 5, 4: 10}[version] + b"\x01\x00\x01"
    return struct.pack(order + "HH", 1, len(body) + 4) + body


def indication(order, frame, slot, pdus):
    """Little-endian with FAPI's own header, or big-endian with nFAPI's."""
    body = struct.pack(order + "HHH", frame, slot, len(pdus)) + b"".join(pdus)
    if order == "<":
        return struct.pack("<BBHI", 1, 0, 0x87, len(body)) + body
    return struct.pack(">HHIHII", 0, 0x87, len(body) + 18, 0, 0, 0) + body


def ethernet(payload):
    udp = struct.pack(">HHHH", 9000, 9000, len(payload) + 8, 0) + payload
    ip = struct.pack(">BBHHHBBH4s4s", 0x45, 0, len(udp) + 20, 0, 0, 64, 17, 0, b"\x7f\0\0\1", b"\x7f\0\0\1")
    return bytes(12) + b"\x08\x00" + ip + udp


def pcap(messages, order="<"):
    frames = [ethernet(m) for m in messages]
    head = struct.pack(order + "IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
    return head + b"".join(
        struct.pack(order + "IIII", 1700000000 + i, 0, len(f), len(f)) + f for i, f in enumerate(frames)
    )


def pcapng(messages):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    head = block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)) + block(1, struct.pack("<HHI", 1, 0, 65535))
    return head + b"".join(
        block(6, struct.pack("<IIIII", 0, 0, 0, len(f), len(f)) + f) for f in map(ethernet, messages)
    )


def p7(message_id, body, cell=1):
    return struct.pack(">HHIHII", cell, message_id, len(body) + 18, 0, 0, 0) + body


def mac_sdu(lcid, sdu):
    return struct.pack(">BH", 0x40 | lcid, len(sdu)) + sdu


def downlink(frame, slot, pdus):
    """DL_TTI.request and TX_DATA.request as OpenAirInterface packs them, for MAC PDUs by RNTI."""
    tti, data = struct.pack(">HHBB", frame, slot, len(pdus), 0), struct.pack(">HHH", frame, slot, len(pdus))
    for index, (rnti, pdu) in enumerate(pdus.items()):
        tti += struct.pack(">HHHHH", 1, 101, 0, rnti, index) + bytes(91)
        padded = pdu + bytes(-len(pdu) % 4)
        words = b"".join(padded[at : at + 4][::-1] for at in range(0, len(padded), 4))
        data += struct.pack(">IHIHI", len(pdu) + 12, index, 1, 0, len(pdu)) + words
    return [p7(0x80, tti), p7(0x84, data)]
