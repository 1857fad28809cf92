"""pyserial's RFC 2217 server on loop://, which echoes data, RTS as CTS and DTR as DSR."""
import socket
import types

import serial
import serial.rfc2217

listener = socket.create_server(("127.0.0.1", 0))
print("port", listener.getsockname()[1])
while True:
    client, _ = listener.accept()
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = serial.serial_for_url("loop://")
    wire = types.SimpleNamespace(write=client.sendall)
    manager = serial.rfc2217.PortManager(port, wire)
    breaks = []
    port._update_break_state = lambda: breaks.append(port.break_condition)
    try:
        while received := client.recv(1024):
            for byte in manager.filter(received):
                port.write(byte)
            client.sendall(b"".join(manager.escape(port.read(port.in_waiting))))
            manager.check_modem_lines()
    except OSError:
        pass
    form = f"{port.bytesize}{port.parity}{port.stopbits}"
    print("closed", port.baudrate, form, "rtscts", port.rtscts, "breaks", *breaks)
    client.close()
