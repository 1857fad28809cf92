/** Runs an npm driver on `serialportBinding`, as docs/serialport.md shows it. */
import { once } from "node:events";
import { openPty, serialportBinding as binding } from "@patchbay/core";
import { SerialPortStream } from "@serialport/stream";
import firmata from "firmata-io";
import ModbusRTU from "modbus-serial";

async function modbus(path) {
  const client = new ModbusRTU();
  await client.connectRTUBuffered(path, { binding, baudRate: 19200 });
  client.setID(1);
  client.setTimeout(9000);
  await client.writeRegisters(10, [0x1113, 0xff0d]);
  await client.writeRegister(12, 7);
  const holding = await client.readHoldingRegisters(10, 3);
  const input = await client.readInputRegisters(98, 2);
  const error = await client.readInputRegisters(99, 2).catch((error) => error);
  await new Promise((resolve) => client.close(resolve));
  console.log(...holding.data, ...input.data, "exception", error.modbusCode);
}

async function arduino(uno, hex) {
  await using pty = openPty();
  const port = new SerialPortStream({
    binding,
    path: pty.path,
    baudRate: 57600,
  });
  await once(port, "open");
  const board = new firmata.Firmata(port);
  await using chip = new Deno.Command(uno, {
    args: [hex],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  pty.master.readable.pipeTo(chip.stdin).catch(() => {});
  chip.stdout.pipeTo(pty.master.writable).catch(() => {});
  await once(board, "ready");
  board.pinMode(13, board.MODES.OUTPUT);
  board.digitalWrite(13, board.HIGH);
  board.pins[13].state = undefined;
  await new Promise((resolve) => board.queryPinState(13, resolve));
  console.log(board.firmware.name, board.pins.length, board.pins[13].state);
  await new Promise((resolve) => port.close(resolve));
}

await { modbus, arduino }[Deno.args[0]](...Deno.args.slice(1));
