/** The parity bit of each character. */
export type Parity = "none" | "even" | "odd" | "mark" | "space";

/** How each side asks the other to pause: not at all, RTS/CTS or XON/XOFF. */
export type FlowControl = "none" | "hardware" | "software";

/** The speed and form of the characters on a serial line. */
export interface LineSettings {
  /** Bits a second: any whole number that the driver can make. */
  baudRate: number;
  /**
   * Bits in a character.
   *
   * @default {8}
   */
  dataBits: 5 | 6 | 7 | 8;
  /**
   * The parity bit. macOS has no `"mark"` or `"space"`.
   *
   * @default {"none"}
   */
  parity: Parity;
  /**
   * With five data bits, a UART sends 2 as one and a half.
   *
   * @default {1}
   */
  stopBits: 1 | 2;
  /**
   * How each side asks the other to pause.
   *
   * @default {"none"}
   */
  flowControl: FlowControl;
}

/** How the driver switches an RS-485 transceiver with RTS. */
export interface Rs485Options {
  /**
   * The level of RTS while sending, and its opposite after.
   *
   * @default {true}
   */
  rtsOnSend?: boolean;
  /**
   * Milliseconds from switching to the first bit, up to 100.
   *
   * @default {0}
   */
  delayBeforeSend?: number;
  /**
   * Milliseconds from the last bit to switching back, up to 100.
   *
   * @default {0}
   */
  delayAfterSend?: number;
  /**
   * Keeps the receiver on while sending.
   *
   * @default {false}
   */
  receiveWhileSending?: boolean;
  /**
   * Switches in the board's termination resistor.
   *
   * @default {false}
   */
  terminateBus?: boolean;
}

/** What {@linkcode TtyEndpoint.configure} can change. */
export interface TtySettings extends LineSettings {
  /** Has Linux's driver pass input on at once. Left as it is unless given. */
  lowLatency?: boolean;
  /** The RS-485 mode of Linux's driver. Left as it is unless given. */
  rs485?: boolean | Rs485Options;
  /**
   * Lowers DTR and RTS on close, which resets some boards.
   *
   * @default {true}
   */
  hangUpOnClose: boolean;
}

/** The lines that a port drives. One that is left out keeps its level. */
export interface OutputSignals {
  /** DTR. */
  dataTerminalReady?: boolean;
  /** RTS. */
  requestToSend?: boolean;
  /** Holds the data line in a break. */
  break?: boolean;
}

/** The lines that the far end drives. */
export interface InputSignals {
  /** CTS. */
  clearToSend: boolean;
  /** DSR. */
  dataSetReady: boolean;
  /** DCD. */
  dataCarrierDetect: boolean;
  /** RI. */
  ringIndicator: boolean;
}

/** The bytes that wait in a port's driver. */
export interface QueueSizes {
  /** Received, and not yet read. */
  input: number;
  /** Written, and not yet sent. */
  output: number;
}

/** What a port's driver has counted since it found the device. */
export interface ErrorCounts {
  /** Characters without a stop bit, as when the baud rates differ. */
  framing: number;
  /** Characters with the wrong parity. */
  parity: number;
  /** Times that the hardware lost input. */
  overrun: number;
  /** Times that the kernel's buffer was full and lost input. */
  bufferOverrun: number;
  /** Breaks received. */
  break: number;
}

/** A serial port. What the system does not know of it is left out. */
export interface PortInfo {
  /** The device, such as `/dev/ttyUSB0`. The number may change on a replug. */
  path: string;
  /** A link in `/dev/serial/by-id`, which stays the same on a replug. */
  byIdPath?: string;
  /** The USB vendor, such as `0x0403`. */
  usbVendorId?: number;
  /** The USB product, such as `0x6001`. */
  usbProductId?: number;
  /** The USB device's serial number. */
  serialNumber?: string;
  /** The USB device's name for its maker. */
  manufacturer?: string;
  /** The USB device's name for itself. */
  product?: string;
  /** The USB bus, socket and interface, such as `"1-2.3:1.0"`. */
  location?: string;
}
