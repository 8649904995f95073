"""`read_fixes` on live sources: pipes, serial ports and gpsd; and what accuracy means."""

import contextlib
import io
import json
import os
import shutil
import signal
import socket
import subprocess
import threading
import time
from itertools import islice, permutations

import pytest

from navcore import Fix, InputError, read_fixes
from navcore.io.tracks import gpsd, receivers, serial_ports, source
from tests.support.harness import eventually, linux_only, missing, posix_only
from tests.support.receivers import NOON, PLACE, gga, read, rmc
from tools.simulation.track_writer import sentence

pytestmark = posix_only("pseudo-terminals, or pipes to wait on")
GST_M = pytest.approx(12.5**0.5)


def gst(clock):
    return sentence(f"GPGST,{clock},1.0,4.0,3.0,0.0,3.0,4.0,5.0")


def tpv(second, **fields):
    moment = f"2027-03-01T12:00:{second:02}.000Z"
    report = {"class": "TPV", "mode": 3, "time": moment, "lat": 48, "lon": 11}
    return json.dumps(report | fields) + "\r\n"


@pytest.fixture
def pipe(monkeypatch):
    """A reader that is quick to lose patience, and the function that writes to it."""
    monkeypatch.setattr(source, "PAUSE_S", 0.05)
    monkeypatch.setattr(receivers, "SILENCE_S", 0.2)
    monkeypatch.setattr(receivers, "LOST_EVERY_S", 0.04)
    reading, writing = os.pipe()
    with open(reading, "rb") as stream, open(writing, "wb", buffering=0) as receiver:
        yield read_fixes(stream), lambda text: receiver.write(text.encode())


@pytest.mark.parametrize("order", list(permutations([rmc, gga, gst])))
def test_an_instant_is_one_fix_in_any_order_and_later_ones_wait_for_nothing(
    pipe, order, monkeypatch
):
    reader, send = pipe
    began = time.monotonic()
    for second in range(3):
        send("".join(kind(f"12000{second}") for kind in order))
        fix = next(reader)
        assert (fix.time, fix.heading, fix.accuracy_m) == (NOON + second, 90, GST_M)
        monkeypatch.setattr(source, "PAUSE_S", 5)
    assert time.monotonic() - began < 4


def test_silence_gives_lost_fixes_until_the_receiver_speaks_again(pipe):
    reader, send = pipe
    send(rmc("120000"))
    first, *lost = islice(reader, 3)
    assert [fix.point for fix in lost] == [None, None]
    assert first.time == NOON < lost[0].time < lost[1].time < NOON + 30
    send(rmc("120030"))
    assert next(reader)[::4] == ((-33.75, -70.5), NOON + 30)


def test_a_first_instant_that_lacks_its_date_gets_the_next_ones():
    fixes = read(gga("120000") + rmc("120001") + gga("120001"))
    assert [(fix.time, fix.starts) for fix in fixes] == [(NOON, "track"), (NOON + 1, None)]


def test_zeros_are_no_position_and_a_speed_may_be_in_kmh_alone():
    zeros = sentence("GPRMC,120000,A,0000.0,N,00000.0,E,,,010327,,")
    moving = sentence(f"GPRMC,120001,A,{PLACE},,,010327,,") + sentence("GPVTG,,T,,M,,N,36.0,K")
    assert read(zeros + moving) == [
        Fix(None, time=NOON),
        Fix((-33.75, -70.5), None, 10, None, NOON + 1),
    ]


def test_gpsds_reports_are_merged_and_converted():
    text = tpv(0, time=None, eph=49) + tpv(0, track=90, speed=5, eph=24.5)
    text += tpv(1, epx=9.8, epy=9.8, eph=99) + tpv(1, device="other", lat=1)
    text += tpv(2)[:40] + "\n" + tpv(3, mode=1)
    reader = read_fixes(io.StringIO(text.replace('"mode"', '"device": "a", "mode"')))
    assert list(reader) == [
        Fix((48, 11), 90, 5, pytest.approx(10), NOON),
        Fix((48, 11), None, None, pytest.approx(5), NOON + 1),
        Fix(None, time=NOON + 3),
    ]
    assert reader.skipped.messages == [
        "the stream, line 5: the report is cut short, or is not JSON"
    ]


@pytest.mark.parametrize(("creator", "accuracy_m"), [("Garmin", 30), ("OsmAnd+ 4.9", 4)])
def test_the_accuracy_of_gpx(creator, accuracy_m):
    point = '<trkpt lat="1" lon="2"><hdop>6</hdop></trkpt>'
    (fix,) = read(f'<gpx creator="{creator}"><trk><trkseg>{point}</trkseg></trk></gpx>')
    assert fix.accuracy_m == accuracy_m


@linux_only("pseudo-terminals")
def test_a_serial_port_is_read_raw_at_the_rate_that_gives_nmea(monkeypatch):
    import termios

    monkeypatch.setattr(serial_ports, "LISTEN_S", 0.2)
    master, slave = os.openpty()
    path = os.ttyname(slave)
    done = threading.Event()

    def receive():
        for second in range(2000):
            is_tuned = termios.tcgetattr(slave)[5] == termios.B4800
            text = rmc(f"12{second // 60:02}{second % 60:02}").encode()
            os.write(master, b"\x03\x04\x13\n" + text if is_tuned else b"\xf8\x80")
            if done.wait(0.02):
                return

    thread = threading.Thread(target=receive)
    thread.start()
    try:
        reader = read_fixes(path)
        first, second = islice(reader, 2)
        assert (first.point, second.time - first.time) == ((-33.75, -70.5), 1)
        settings = termios.tcgetattr(slave)
        assert (settings[0], settings[3], settings[5]) == (0, 0, termios.B4800)
    finally:
        done.set()
        thread.join()
        os.close(master)
        os.close(slave)
    with pytest.raises(InputError, match=f"^{path}: the receiver has gone"):
        list(reader)


@linux_only("pseudo-terminals")
def test_a_silent_port_is_named_and_left_as_it_was(monkeypatch):
    import termios

    monkeypatch.setattr(serial_ports, "LISTEN_S", 0.01)
    master, slave = os.openpty()
    with open(master, "rb"), open(slave, "rb"):
        before = termios.tcgetattr(slave)
        with pytest.raises(InputError, match=f"^{os.ttyname(slave)}: nothing comes"):
            next(read_fixes(os.ttyname(slave)))
        assert termios.tcgetattr(slave) == before


def test_gpsds_address():
    assert gpsd.address_of("gpsd://") == ("localhost", 2947)
    assert gpsd.address_of("gpsd://:5") == ("localhost", 5)
    assert gpsd.address_of("gpsd://[::1]/") == ("::1", 2947)
    with pytest.raises(InputError, match="must be gpsd://HOST:PORT"):
        gpsd.address_of("gpsd://van:port")


def test_a_gpsd_that_cannot_be_reached_is_named():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        url = f"gpsd://127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(InputError, match=f"^{url}: no gpsd answers.*refused"):
            next(read_fixes(url))


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_real_gpsd_until_it_goes_away(tmp_path):
    if not (shutil.which("gpsd") and shutil.which("gpsfake")):
        missing("gpsd and gpsfake are not installed")
    clocks = [f"12{minute:02}{second:02}" for minute in range(9) for second in range(60)]
    (tmp_path / "log").write_text("".join(gga(at) + rmc(at) + gst(at) for at in clocks))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    words = ["-1", "-q", "-c", "0.02", "-P", str(port), tmp_path / "log"]
    fake = subprocess.Popen(
        ["/usr/bin/python3", shutil.which("gpsfake"), *words],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        start_new_session=True,
    )
    try:
        assert eventually(lambda: is_listening(port), tries=100)
        reader = read_fixes(f"gpsd://127.0.0.1:{port}")
        fixes = list(islice((fix for fix in islice(reader, 20) if fix.point and fix.time), 4))
        assert NOON <= fixes[0].time < NOON + 540
        assert fixes[1:] == [
            Fix((-33.75, -70.5), 90, 5.144, GST_M, fixes[0].time + step) for step in (1, 2, 3)
        ]
        os.killpg(fake.pid, signal.SIGTERM)
        with pytest.raises(InputError, match=f"^gpsd://127.0.0.1:{port}: gpsd has closed"):
            list(islice(reader, 20))
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(fake.pid, signal.SIGKILL)  # gpsfake outlives SIGTERM
        fake.wait()
