"""Makes ptys, prints their paths, and echoes on the first until it is ended."""
import os
import sys
import tty

ptys = [os.openpty() for _ in range(int(sys.argv[1]))]
for _, port in ptys:
    tty.setraw(port)
print(*(os.ttyname(port) for _, port in ptys), flush=True)

master = ptys[0][0]
while True:
    data = os.read(master, 65536)
    while data:
        data = data[os.write(master, data):]
