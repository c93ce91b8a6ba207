"""A file gives back what was written, and a bad one is refused."""

import json
import struct
import subprocess
import sys
import tracemalloc
import zlib
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from pwlapprox import Direction, InputError, Model, Status, UnreadableFileError
from pwlapprox.certificate import check, read, write
from pwlapprox.certificate.format import container, section
from pwlapprox.evidence import Bridge, Enclosure, Expansion, Piece, Stats, pack
from tests.certificate.by_hand import certificate, line, tour, unresolved


def bits(item):
    """Everything in ``item``, with floats as their bytes."""
    if is_dataclass(item):
        return type(item), [bits(getattr(item, field.name)) for field in fields(item)]
    if sparse.issparse(item):
        return item.shape, bits(item.toarray())
    if isinstance(item, tuple):
        return [bits(part) for part in item]
    if isinstance(item, np.ndarray):
        return item.shape, item.tobytes()
    return struct.pack("d", item) if isinstance(item, int | float | np.number) else item


def wrap(body, size=None, version=1):
    """A file around ``body``, made from the documented layout."""
    packed = zlib.compress(body)
    sizes = struct.pack("<IQQI", version, len(packed), size or len(body), zlib.crc32(packed))
    return b"\x89PWL\r\n\x1a\n" + sizes + packed


@pytest.fixture
def path(tmp_path):
    write(tour(), tmp_path / "curve.pwl")
    return tmp_path / "curve.pwl"


def body_of(path):
    return zlib.decompress(path.read_bytes()[32:])


def refusal(path, content):
    path.write_bytes(content)
    with pytest.raises(UnreadableFileError) as caught:
        read(path)
    assert str(path) in str(caught.value)
    return str(caught.value)


def odd():
    names = {"row_names": ['λ "q"\n\0\udc80'], "col_names": ["", "x0"]}
    model = Model([-0.0, 5e-324], [[0.1, 0]], -0.0, None, None, [1e19, None], **names)
    direction = Direction([[0, 1 / 3]], [1, 2], 3, 4, 5, 6, -0.0)
    stats = Stats(np.int64(1), 2, 3, 4, 2**40, 0.1 + 0.2, {"truncation": np.int64(7)})
    segments = [unresolved(-0.0, 0.0, ""), unresolved(0.0, 1e300, "π"), unresolved(1, 2, None)]
    return replace(certificate(model, direction, segments, []), stats=stats, method="walk")


def rowless():
    model, zero = Model([0], None, None, None), Enclosure(0.0, (0.0,), 0.0, 0.0)
    bridge = Bridge(0.0, 1.0, (np.ones(1),), (np.zeros(0),) * 2)
    claim = line(model, Direction(), 0.0, 1.0, "L", 0.0)
    return replace(claim, pieces=(Piece(0.0, 1.0, Status.OPTIMAL, bridge, zero),))


@pytest.mark.parametrize("make", [tour, lambda: tour("max"), odd, rowless])
def test_every_bit_comes_back(make, path):
    original = make()
    write(original, path)
    first, loaded = path.read_bytes(), read(str(path))
    assert bits(loaded) == bits(original)
    write(loaded, path)
    assert path.read_bytes() == first


def test_shared_bridges_and_points_stay_shared(path):
    a, b, c, d = (piece.proof for piece in read(path).pieces[3:7])
    assert b is c and a is not b
    assert a.x[-1] is b.x[0] and c.y[-1] is d.y[0]


def test_similar_bases_take_little_room(path):
    rng, n = np.random.default_rng(0), 4000
    places, zero, pieces = rng.integers(0, 4, n, np.uint8), Enclosure(0.0, (0.0,), 0.0, 0.0), []
    for k in range(1000):
        places[rng.integers(n, size=2)] ^= 2
        pieces.append(Piece(k, k + 1, Status.OPTIMAL, Expansion(pack(places), 0.0, 1), zero))
    model = Model(np.zeros(n), None, None, None)
    write(certificate(model, Direction(), [unresolved(0, 1000)], pieces), path)
    assert read(path).pieces == tuple(pieces)
    assert path.stat().st_size < 25 * len(pieces)


def test_false_claims_are_read_and_left_to_the_checker(path):
    true = tour()
    write(replace(true, segments=true.segments[1:], eps=np.nan), path)
    assert not check(read(path))


def test_a_failed_write_leaves_the_old_file(path, monkeypatch):
    before, true = path.read_bytes(), tour()
    with pytest.raises(InputError, match="has no value"):
        write(replace(true, pieces=(replace(true.pieces[1], value=None),)), path)

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write(odd(), path)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("module", "limit"),
    [(container, "MAX_BYTES"), (section, "MAX_RECORDS"), (section, "MAX_DESCRIPTION_BYTES")],
)
def test_what_could_not_be_read_is_not_written(path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 20)
    with pytest.raises(UnreadableFileError, match="limit of 20"):
        read(path)
    with pytest.raises(InputError, match=r"cannot write.* 20"):
        write(tour(), path)


def test_what_is_not_a_saved_curve(path):
    with pytest.raises(UnreadableFileError, match="no such file"):
        read(path.with_name("absent.pwl"))
    with pytest.raises(UnreadableFileError, match="folder"):
        read(path.parent)
    assert "not a .pwl file" in refusal(path, b"NAME afiro\nROWS\n" * 9)


def test_every_cut_is_refused(path):
    whole = path.read_bytes()
    assert all("cut short" in refusal(path, whole[:size]) for size in range(len(whole)))
    assert "past its end" in refusal(path, whole + b"\0")


def test_every_damaged_byte_is_refused(path):
    whole = path.read_bytes()
    for k in range(len(whole)):
        assert refusal(path, whole[:k] + bytes([whole[k] ^ 1 << k % 8]) + whole[k + 1 :])


def test_a_newer_version_asks_for_an_upgrade(path):
    newer = wrap(body_of(path), version=4)
    for content in newer, newer[:12]:
        assert "version 4" in refusal(path, content) and "upgrade" in refusal(path, content)


def redescribed(body, change):
    length = int.from_bytes(body[:4], "little")
    description = json.loads(body[4 : 4 + length])
    change(description)
    text = json.dumps(description).encode()
    return len(text).to_bytes(4, "little") + text + body[4 + length :]


def test_declared_sizes_cost_no_memory(path):
    body = body_of(path)
    files = [
        (wrap(body, 2**60), "past the limit"),
        (wrap(body, 2**31), "impossible"),
        (wrap(bytes(30_000_000)), "not JSON"),
        (wrap(body + bytes(30_000_000), len(body)), "impossible"),
        (wrap(body + bytes(10_000), len(body)), "not of the size"),
        (wrap(body[:-1], len(body)), "not of the size"),
        (wrap(redescribed(body, lambda d: d["counts"].update(x=10**12))), "not of the sizes"),
        (wrap(redescribed(body, lambda d: d["counts"].update(pieces=10**12))), "limit"),
        (wrap(b"\xff\xff\xff\xff{}"), "limit"),
    ]
    tracemalloc.start()
    try:
        for content, words in files:
            assert words in refusal(path, content)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def zeros(**counts):
    """A well-formed description, then tables of these lengths that hold nothing but zeros."""
    counts = dict.fromkeys(section.LAYOUT, 0) | {"scalars": 1, "segments": 1} | counts
    counts = counts | {name: counts[name] or 1 for name in ("costs", "bounds")}
    known = {"sense": "min", "method": "auto", "reasons": [], "stats": {"limits": {}}}
    text = json.dumps({**known, "counts": counts}).encode()
    size = sum(count * section.LAYOUT[name].itemsize for name, count in counts.items())
    return wrap(len(text).to_bytes(4, "little") + text + bytes(size))


def peak_of_refusal(path, content, words):
    tracemalloc.start()
    try:
        assert words in refusal(path, content)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "name", ["A", "D", "enclosures", "coefficients", "expansions", "bases", "links", "x", "y"]
)
def test_a_table_that_nothing_uses_is_not_unpacked(path, name):
    content = zeros(**{name: 4_000_000 // section.LAYOUT[name].itemsize})
    assert peak_of_refusal(path, content, "longer than the rest can use") < 500_000


@pytest.mark.parametrize(
    "counts",
    [{"segments": 600_000}, {"pieces": 800_000}, {"bridges": 800_000}, {"bounds": 1_600_000}],
)
def test_records_that_would_dwarf_their_file_are_not_unpacked(path, counts):
    assert peak_of_refusal(path, zeros(**counts), "for a file of its size") < 500_000


def test_a_description_that_would_dwarf_its_file_is_not_parsed(path):
    text = b"[" + b"{}," * 2_000_000 + b"{}]"
    content = wrap(len(text).to_bytes(4, "little") + text)
    assert peak_of_refusal(path, content, "for a file of its size") < 8 * len(text)


def test_a_very_regular_curve_is_written_so_that_it_opens(path, monkeypatch):
    model = Model(np.ones(50_000), None, None, None)
    regular = certificate(model, Direction(), [unresolved(0, 1)], [])
    write(regular, path)
    tight = path.read_bytes()
    monkeypatch.setattr(container, "FREE_MEMORY", 0)
    assert "for a file of its size" in refusal(path, tight)
    write(regular, path)
    assert bits(read(path)) == bits(regular)
    assert path.stat().st_size < 4 * len(tight)


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
def test_running_out_of_memory_is_a_refusal(path):
    path.write_bytes(zeros(segments=250_000))
    code = """if True:
        import resource, sys, pwlapprox as pw
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 40_000_000,) * 2)
        try:
            pw.load(sys.argv[1])
        except pw.UnreadableFileError as error:
            print(error)
    """
    printed = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert "does not fit in the memory" in printed


@pytest.mark.parametrize("key", ["sense", "method", "row_names", "reasons", "stats", "counts"])
@pytest.mark.parametrize("junk", [7, [7], [], {"limits": 7}, {"limits": {"a": "b"}}])
def test_a_wrong_description_is_refused(path, key, junk):
    assert "damaged" in refusal(
        path, wrap(redescribed(body_of(path), lambda d: d.update({key: junk})))
    )


@pytest.mark.parametrize("text", [b"", b"[]", b"[" * 100_000, b"\xff", b"9" * 10_000])
def test_a_description_that_is_no_object_is_refused(path, text):
    assert "damaged" in refusal(path, wrap(len(text).to_bytes(4, "little") + text))


@pytest.mark.parametrize("name", section.LAYOUT)
@pytest.mark.parametrize("longer", [True, False])
def test_tables_that_disagree_are_refused_or_false(path, name, longer):
    if name in ("chords", "chord_bases", "rests"):
        path.write_bytes((Path(__file__).parent / "version_3" / "chords.pwl").read_bytes())
    description, records = section.split(container.unseal(path))
    table = records[name]
    records[name] = np.concatenate([table, table[-1:]]) if longer else table[:-1]
    content = wrap(section.join(description, records)[0])
    if name == "segments" or (name in "AD" and not longer):
        path.write_bytes(content)
        assert not check(read(path))
    else:
        assert "damaged" in refusal(path, content)


@pytest.mark.filterwarnings("error")
def test_a_body_damaged_under_a_good_checksum_never_crashes(path):
    rng, body, outcomes = np.random.default_rng(0), body_of(path), set()
    for _ in range(150):
        changed = np.frombuffer(body, np.uint8).copy()
        changed[rng.integers(len(body), size=2)] = rng.choice([0, 1, 2, 127, 255], 2)
        path.write_bytes(wrap(changed.tobytes()))
        try:
            outcomes.add(check(read(path)).valid)
        except UnreadableFileError:
            outcomes.add("unreadable")
    assert {False, "unreadable"} <= outcomes
