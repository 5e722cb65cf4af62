"""Writes E57 files of kinds that pye57 reads but cannot write, and damaged ones."""

import struct
from dataclasses import dataclass

import numpy as np

NAMESPACES = (
    'xmlns="http://www.astm.org/COMMIT/E57/2010-e57-v1.0" '
    'xmlns:nor="http://www.libe57.org/E57_NOR_surface_normals.txt" xmlns:ext="urn:example"'
)


@dataclass
class Field:
    attributes: str
    count: int
    stream: bytes


def real(values, precision="double", more=""):
    stored = np.asarray(values, "<f8" if precision == "double" else "<f4")
    return Field(f'type="Float" precision="{precision}" {more}', len(stored), stored.tobytes())


def integer(values, low, high, scale=None, offset=0):
    """With a scale, `values` are the stored integers."""
    distances = np.asarray(values, np.int64).view(np.uint64) - np.uint64(low % 2**64)
    bits = distances[:, None] >> np.arange((high - low).bit_length(), dtype=np.uint64) & 1
    stream = np.packbits(bits.astype(np.uint8), bitorder="little").tobytes()
    kind = f'"ScaledInteger" scale="{scale}" offset="{offset}"' if scale else '"Integer"'
    attributes = f'type={kind} minimum="{low}" maximum="{high}"'
    return Field(attributes, len(distances), stream + bytes(-len(stream) % 8))


def cartesian(points):
    return {f"cartesian{axis}": real(points[:, i]) for i, axis in enumerate("XYZ")}


def pose(rotation, translation):
    def structure(name, keys, values):
        parts = (f'<{k} type="Float">{v}</{k}>' for k, v in zip(keys, values, strict=True))
        return f'<{name} type="Structure">{"".join(parts)}</{name}>'

    parts = structure("rotation", "wxyz", rotation) + structure("translation", "xyz", translation)
    return f'<pose type="Structure">{parts}</pose>'


def physical(offset):
    return offset // 1020 * 1024 + offset % 1020


def paged(logical):
    table = np.arange(256, dtype=np.uint32)
    for _ in range(8):
        table = table >> 1 ^ (table & 1) * np.uint32(0x82F63B78)
    pages = np.frombuffer(logical + bytes(-len(logical) % 1020), np.uint8).reshape(-1, 1020)
    crc = np.full(len(pages), 0xFFFFFFFF, np.uint32)
    for column in pages.T:
        crc = crc >> 8 ^ table[(crc ^ column) & 255]
    return np.hstack([pages, (~crc).astype(">u4").view(np.uint8).reshape(-1, 4)]).tobytes()


def packets(streams, share):
    """Each takes `share` bytes of every stream, so the streams run out of step."""
    body = b""
    for at in range(0, max(map(len, streams)), share):
        parts = [stream[at : at + share] for stream in streams]
        data = struct.pack(f"<{1 + len(parts)}H", len(parts), *map(len, parts)) + b"".join(parts)
        data += bytes(-len(data) % 4)
        body += struct.pack("<BBH", 1, 0, len(data) + 3) + data
    return body


def e57(*scans, share=3001, root="", edit=lambda xml: xml, edit_packets=lambda body: body):
    """The bytes of a file. A scan is its fields by name, and under "xml" any further elements."""
    body, children = bytes(48), ""
    for scan in scans:
        fields = {name: field for name, field in scan.items() if name != "xml"}
        data = edit_packets(packets([field.stream for field in fields.values()], share))
        prototype = ""
        for name, field in fields.items():
            value = field.attributes.partition('minimum="')[2].partition('"')[0]
            prototype += f"<{name} {field.attributes}>{value}</{name}>"
        children += (
            f'<vectorChild type="Structure">{scan.get("xml", "")}<points type="CompressedVector" '
            f'fileOffset="{physical(len(body))}" recordCount="{next(iter(fields.values())).count}">'
            f'<prototype type="Structure">{prototype}</prototype>'
            '<codecs type="Vector" allowHeterogeneousChildren="1"></codecs></points></vectorChild>'
        )
        body += struct.pack("<B7x3Q", 1, 32 + len(data), physical(len(body) + 32), 0) + data
    xml = edit(
        f'<?xml version="1.0" encoding="UTF-8"?><e57Root type="Structure" {NAMESPACES}>{root}'
        f'<data3D type="Vector" allowHeterogeneousChildren="1">{children}</data3D></e57Root>'
    ).encode()
    size = -(-(len(body) + len(xml)) // 1020) * 1024
    header = struct.pack("<8s2I4Q", b"ASTM-E57", 1, 0, size, physical(len(body)), len(xml), 1024)
    return paged(header + body[48:] + xml)
