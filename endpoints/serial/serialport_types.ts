/** The shapes of `@serialport/bindings-interface`, which is no dependency. */

/** A port as node-serialport lists it. What is not known is `undefined`. */
export interface SerialportInfo {
  /** The device, such as `/dev/ttyUSB0` or `COM3`. */
  path: string;
  /** The USB device's name for its maker. */
  manufacturer: string | undefined;
  /** The USB device's serial number. */
  serialNumber: string | undefined;
  /** The name of its link in `/dev/serial/by-id`, on Linux. */
  pnpId: string | undefined;
  /** The USB bus, socket and interface. */
  locationId: string | undefined;
  /** The USB vendor, in four hex digits. */
  vendorId: string | undefined;
  /** The USB product, in four hex digits. */
  productId: string | undefined;
}

/** How node-serialport asks for a port. The defaults are its own. */
export interface SerialportOpenOptions {
  /** The device. */
  path: string;
  /** Bits a second. */
  baudRate: number;
  /**
   * Bits in a character.
   *
   * @default {8}
   */
  dataBits?: 5 | 6 | 7 | 8;
  /**
   * Stop bits. 1.5 goes only with five data bits.
   *
   * @default {1}
   */
  stopBits?: 1 | 1.5 | 2;
  /**
   * `"none"`, `"even"`, `"odd"`, `"mark"` or `"space"`.
   *
   * @default {"none"}
   */
  parity?: string;
  /**
   * Whether a second open fails.
   *
   * @default {true}
   */
  lock?: boolean;
  /** Turns on RTS/CTS flow control. */
  rtscts?: boolean;
  /** Turns on XON/XOFF flow control, in both directions. */
  xon?: boolean;
  /** The same as `xon`. */
  xoff?: boolean;
  /** It is refused if it is true. */
  xany?: boolean;
  /**
   * Whether DTR and RTS fall on close.
   *
   * @default {true}
   */
  hupcl?: boolean;
}

/** An open port of {@linkcode serialportBinding}. Once closed, its calls reject. */
export interface SerialportPort {
  /** What it was opened with, defaults included. */
  readonly openOptions: Required<SerialportOpenOptions>;
  /** True until `close()`, even after an unplug. */
  isOpen: boolean;
  /** Closes it at once. Waiting calls reject with `canceled: true`. */
  close(): Promise<void>;
  /** Waits for 1 to `length` bytes, and puts them in `buffer` at `offset`. */
  read<Bytes extends Uint8Array>(
    buffer: Bytes,
    offset: number,
    length: number,
  ): Promise<{ buffer: Bytes; bytesRead: number }>;
  /** Resolves once the system has the bytes, or `flush()` has dropped them. */
  write(buffer: Uint8Array): Promise<void>;
  /** Changes the baud rate. */
  update(options: { baudRate: number }): Promise<void>;
  /** Sets DTR, RTS and the break. One that is left out is lowered. */
  set(
    options: {
      dtr?: boolean;
      rts?: boolean;
      brk?: boolean;
      lowLatency?: boolean;
    },
  ): Promise<void>;
  /** Reads CTS, DSR and DCD. */
  get(): Promise<{ cts: boolean; dsr: boolean; dcd: boolean }>;
  /** Reads the driver's baud rate. */
  getBaudRate(): Promise<{ baudRate: number }>;
  /** Drops unread input and unsent output. */
  flush(): Promise<void>;
  /** Resolves once the earlier writes have left the wire. */
  drain(): Promise<void>;
}

/** The type of {@linkcode serialportBinding}. */
export interface SerialportBinding {
  /**
   * Lists the ports that have hardware behind them.
   *
   * @throws {EndpointError} `EPERM` without `--allow-ffi`.
   */
  list(): Promise<SerialportInfo[]>;
  /**
   * Opens a port.
   *
   * @throws {TypeError} Without a path or a baud rate.
   * @throws {RangeError} If a setting is out of range, or cannot be had.
   * @throws {EndpointError} As {@linkcode TtyEndpoint} does.
   */
  open(options: SerialportOpenOptions): Promise<SerialportPort>;
}
