"""Simulated fixes as a receiver writes them: NMEA sentences and GPX."""

import functools
import operator


def sentence(body):
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"


def nmea(fix):
    (lat, lon), clock = fix["point"], "12{:02}{:02}.00".format(*divmod(fix["time"], 60))
    place = f"{int(lat):02}{lat % 1 * 60:08.5f},N,{int(lon):03}{lon % 1 * 60:08.5f},E"
    knots = fix["speed_ms"] / 0.514444
    return sentence(f"GNGGA,{clock},{place},1,08,0.9,5.0,M,47.0,M,,") + sentence(
        f"GNRMC,{clock},A,{place},{knots:.2f},{fix['heading']:.1f},251226,,,A"
    )


def gpx(fixes, point="trkpt"):
    points = "".join('<{} lat="{}" lon="{}"/>'.format(point, *fix["point"]) for fix in fixes)
    body = f"<trk><trkseg>{points}</trkseg></trk>" if point == "trkpt" else f"<rte>{points}</rte>"
    return f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'
