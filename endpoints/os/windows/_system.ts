/** Windows' serial ports. Only Windows loads this folder, and on first use. */
export { openPort } from "./_com_port.ts";
export { findPorts } from "./_find_ports.ts";
