"""The jobs of job.mjs, with pyserial's blocking calls."""
import sys
import threading
import time

import serial

MESSAGE = b"U" * 16
BLOCK = b"U" * 65536


def round_trips(port, count):
    for _ in range(count):
        port.write(MESSAGE)
        port.read(len(MESSAGE))


def bulk(port, count):
    writer = threading.Thread(target=lambda: [port.write(BLOCK) for _ in range(count)])
    writer.start()
    for _ in range(count):
        port.read(len(BLOCK))
    writer.join()


job = {"roundTrips": round_trips, "bulk": bulk}[sys.argv[1]]
count = int(sys.argv[2])
with serial.Serial(sys.argv[3], 115200) as port:
    job(port, count // 2)
    start, cpu_start = time.perf_counter(), time.process_time()
    job(port, count)
    print(time.perf_counter() - start, time.process_time() - cpu_start)
