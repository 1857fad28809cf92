"""A message queue peer, on libc alone: NAME send PRIORITY:TEXT..., or NAME receive COUNT."""
import ctypes
import os
import sys

rt = ctypes.CDLL("librt.so.1", use_errno=True)
name, action, *args = sys.argv[1:]


def check(result):
    if result < 0:
        sys.exit(os.strerror(ctypes.get_errno()))
    return result


queue = check(rt.mq_open(name.encode(), os.O_RDWR))
if action == "send":
    for priority, text in (arg.split(":") for arg in args):
        check(rt.mq_send(queue, text.encode(), ctypes.c_size_t(len(text)), int(priority)))
else:
    buffer, priority = ctypes.create_string_buffer(8192), ctypes.c_uint()
    for _ in range(int(args[0])):
        size = check(rt.mq_receive(queue, buffer, ctypes.c_size_t(8192), ctypes.byref(priority)))
        print(f"{priority.value}:{buffer.raw[:size].decode()}", flush=True)
