"""Prints what GdkPixbuf shows of a file at each time: a CRC and the ms left."""
import json
import sys
import warnings
import zlib

import gi

gi.require_version("GdkPixbuf", "2.0")
from gi.repository import GdkPixbuf, GLib

warnings.simplefilter("ignore", DeprecationWarning)


def time_value(ms):
    value = GLib.TimeVal()
    value.tv_sec, value.tv_usec = 1000 + ms // 1000, ms % 1000 * 1000
    return value


path, *times = sys.argv[1:]
player = GdkPixbuf.PixbufAnimation.new_from_file(path).get_iter(time_value(0))
shown = []
for ms in times:
    player.advance(time_value(int(ms)))
    pixels = player.get_pixbuf().add_alpha(False, 0, 0, 0).get_pixels()
    shown.append([zlib.crc32(pixels), player.get_delay_time()])
print(json.dumps(shown))
