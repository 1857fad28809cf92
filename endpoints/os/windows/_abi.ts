/**
 * The constants, structures and functions of 64-bit Windows, under the names of
 * its headers. tests/windows/headers.ts checks every one against mingw-w64's.
 */
import { viewOf } from "../../../_internal/bytes.ts";

export const WIN = {
  STATUS_SUCCESS: 0,
  STATUS_TIMEOUT: 0x102,
  STATUS_PENDING: 0x103,
  STATUS_DEVICE_BUSY: 0x80000011,
  STATUS_NO_SUCH_DEVICE: 0xc000000e,
  STATUS_ACCESS_DENIED: 0xc0000022,
  STATUS_OBJECT_NAME_INVALID: 0xc0000033,
  STATUS_OBJECT_NAME_NOT_FOUND: 0xc0000034,
  STATUS_OBJECT_PATH_NOT_FOUND: 0xc000003a,
  STATUS_SHARING_VIOLATION: 0xc0000043,
  STATUS_DELETE_PENDING: 0xc0000056,
  STATUS_DEVICE_DOES_NOT_EXIST: 0xc00000c0,
  STATUS_CANCELLED: 0xc0000120,
  ERROR_SEVERITY_ERROR: 0xc0000000,
  ERROR_SUCCESS: 0,
  ERROR_MORE_DATA: 234,

  GENERIC_READ: 0x80000000,
  GENERIC_WRITE: 0x40000000,
  FILE_OPEN: 1,
  FILE_NON_DIRECTORY_FILE: 0x40,
  OBJ_CASE_INSENSITIVE: 0x40,
  LPTR: 0x40,
  FLS_OUT_OF_INDEXES: 0xffffffff,

  NOPARITY: 0,
  ODDPARITY: 1,
  EVENPARITY: 2,
  MARKPARITY: 3,
  SPACEPARITY: 4,
  ONESTOPBIT: 0,
  ONE5STOPBITS: 1,
  TWOSTOPBITS: 2,
  DTR_CONTROL_DISABLE: 0,
  DTR_CONTROL_ENABLE: 1,
  RTS_CONTROL_DISABLE: 0,
  RTS_CONTROL_ENABLE: 1,
  RTS_CONTROL_HANDSHAKE: 2,
  SETRTS: 3,
  CLRRTS: 4,
  SETDTR: 5,
  CLRDTR: 6,
  SETBREAK: 8,
  CLRBREAK: 9,
  MS_CTS_ON: 0x10,
  MS_DSR_ON: 0x20,
  MS_RING_ON: 0x40,
  MS_RLSD_ON: 0x80,
  PURGE_TXCLEAR: 4,
  PURGE_RXCLEAR: 8,

  KEY_QUERY_VALUE: 1,
  REG_SZ: 1,
  RRF_RT_REG_SZ: 2,
  DIGCF_PRESENT: 2,
  DIGCF_ALLCLASSES: 4,
  DICS_FLAG_GLOBAL: 1,
  DIREG_DEV: 1,
  SPDRP_DEVICEDESC: 0,
  SPDRP_MFG: 11,
  SPDRP_LOCATION_INFORMATION: 13,
  CR_SUCCESS: 0,
} as const;

export const HANDLES = {
  INVALID_HANDLE_VALUE: 0xffff_ffff_ffff_ffffn,
  HKEY_LOCAL_MACHINE: 0xffff_ffff_8000_0002n,
} as const;

/** Widths in bits. A field whose name starts with "_" is skipped. */
const [FLAG, BYTE, WORD, DWORD, POINTER] = [1, 8, 16, 32, 64] as const;

type Values<Widths> = {
  -readonly [Name in Exclude<keyof Widths, `_${string}`>]: Widths[Name] extends
    typeof FLAG ? boolean
    : Widths[Name] extends typeof POINTER ? bigint
    : number;
};

interface Struct<Value> {
  size: number;
  decode(bytes: Uint8Array): Value;
  encode(value: Value): Uint8Array<ArrayBuffer>;
}

/**
 * A layout of the bits module would do, but Deno reads every file that a
 * dynamic import can reach, and so would slow the start on other systems.
 */
function struct<const Widths extends Record<string, number>>(
  widths: Widths,
): Struct<Values<Widths>> {
  let bits = 0;
  const fields = Object.entries(widths).map(([name, width]) => {
    const [word, shift] = [4 * (bits >> 5), bits & 31];
    bits += width;
    return { name, width, word, shift };
  }).filter(({ name }) => !name.startsWith("_"));
  return {
    size: bits / 8,
    decode(bytes): Values<Widths> {
      const view = viewOf(bytes);
      const value: Record<string, unknown> = {};
      for (const { name, width, word, shift } of fields) {
        const raw = width === POINTER
          ? view.getBigUint64(word, true)
          : (view.getUint32(word, true) >>> shift) % 2 ** width;
        value[name] = width === FLAG ? raw === 1 : raw;
      }
      return value as Values<Widths>;
    },
    encode(value): Uint8Array<ArrayBuffer> {
      const words = new Uint32Array(bits / 32);
      for (const { name, width, word, shift } of fields) {
        const raw = BigInt((value as Record<string, bigint>)[name]!);
        words[word / 4]! |= Number(BigInt.asUintN(32, raw)) << shift;
        if (width === POINTER) words[word / 4 + 1] = Number(raw >> 32n);
      }
      return new Uint8Array(words.buffer);
    },
  };
}

export const STRUCTS = {
  DCB: struct({
    DCBlength: DWORD,
    BaudRate: DWORD,
    fBinary: FLAG,
    fParity: FLAG,
    fOutxCtsFlow: FLAG,
    fOutxDsrFlow: FLAG,
    fDtrControl: 2,
    fDsrSensitivity: FLAG,
    fTXContinueOnXoff: FLAG,
    fOutX: FLAG,
    fInX: FLAG,
    fErrorChar: FLAG,
    fNull: FLAG,
    fRtsControl: 2,
    fAbortOnError: FLAG,
    _reserved: 17 + 16,
    XonLim: WORD,
    XoffLim: WORD,
    ByteSize: BYTE,
    Parity: BYTE,
    StopBits: BYTE,
    XonChar: BYTE,
    XoffChar: BYTE,
    ErrorChar: BYTE,
    EofChar: BYTE,
    EvtChar: BYTE,
    _end: 16,
  }),
  COMMTIMEOUTS: struct({
    ReadIntervalTimeout: DWORD,
    ReadTotalTimeoutMultiplier: DWORD,
    ReadTotalTimeoutConstant: DWORD,
    WriteTotalTimeoutMultiplier: DWORD,
    WriteTotalTimeoutConstant: DWORD,
  }),
  COMSTAT: struct({
    _flags: 32,
    cbInQue: DWORD,
    cbOutQue: DWORD,
  }),
  IO_STATUS_BLOCK: struct({
    Status: DWORD,
    _gap: 32,
    Information: POINTER,
  }),
  OVERLAPPED_ENTRY: struct({
    _key: 64,
    lpOverlapped: POINTER,
    _rest: 128,
  }),
  UNICODE_STRING: struct({
    Length: WORD,
    MaximumLength: WORD,
    _gap: 32,
    Buffer: POINTER,
  }),
  OBJECT_ATTRIBUTES: struct({
    Length: DWORD,
    _root: 32 + 64,
    ObjectName: POINTER,
    Attributes: DWORD,
    _security: 32 + 128,
  }),
  SP_DEVINFO_DATA: struct({
    cbSize: DWORD,
    _guid: 128,
    DevInst: DWORD,
    _end: 64,
  }),
};

/** A handle or a native address, a typed array or null, and 32 bits. */
const [H, B, U] = ["usize", "buffer", "u32"] as const;

function call<
  const Result extends Deno.NativeType,
  const Parameters extends Deno.NativeType[],
>(
  result: Result,
  ...parameters: Parameters
): { result: Result; parameters: Parameters } {
  return { result, parameters };
}

const ON_THREAD = { nonblocking: true } as const;
const DEQUEUE = call(U, H, H, U, H, U, U);
const TRANSFER = call(U, H, H, H, H, H, H, U, B, H);

/**
 * By library. `GetLastError` is absent since Deno's own calls overwrite its
 * value; where the reason matters, ntdll's functions return it.
 */
export const FUNCTIONS = {
  "kernel32.dll": {
    CancelIoEx: call(U, H, H),
    ClearCommError: call(U, H, B, B),
    CloseHandle: call(U, H),
    closeOnThread: { ...call(U, H), ...ON_THREAD, name: "CloseHandle" },
    CreateIoCompletionPort: call(H, H, H, H, U),
    EscapeCommFunction: call(U, H, U),
    FlsAlloc: call(U, H),
    FlsFree: call(U, U),
    FlsSetValue: call(U, U, H),
    GetCommModemStatus: call(U, H, B),
    GetCommState: call(U, H, B),
    GetCommTimeouts: call(U, H, B),
    GetModuleHandleW: call(H, B),
    GetProcAddress: call(H, H, B),
    GetQueuedCompletionStatusEx: DEQUEUE,
    dequeueOnThread: {
      ...DEQUEUE,
      ...ON_THREAD,
      name: "GetQueuedCompletionStatusEx",
    },
    LocalAlloc: call(H, U, H),
    LocalFree: call(H, H),
    PostQueuedCompletionStatus: call(U, H, U, H, H),
    PurgeComm: call(U, H, U),
    SetCommState: call(U, H, B),
    SetCommTimeouts: call(U, H, B),
    SetupComm: call(U, H, U, U),
  },
  "ntdll.dll": {
    NtCreateFile: { ...call(U, H, U, H, H, H, U, U, U, U, H, U), ...ON_THREAD },
    NtReadFile: TRANSFER,
    NtWriteFile: TRANSFER,
  },
  "advapi32.dll": {
    RegCloseKey: call(U, H),
    RegEnumValueW: call(U, H, U, B, B, H, B, B, B),
    RegGetValueW: call(U, H, B, B, U, B, B, B),
    RegOpenKeyExW: call(U, H, B, U, U, B),
  },
  "setupapi.dll": {
    CM_Get_Device_IDW: call(U, U, B, U, U),
    CM_Get_Parent: call(U, B, U, U),
    SetupDiDestroyDeviceInfoList: call(U, H),
    SetupDiEnumDeviceInfo: call(U, H, U, B),
    SetupDiGetClassDevsW: call(H, B, B, H, U),
    SetupDiGetDeviceRegistryPropertyW: call(U, H, B, U, B, B, U, B),
    SetupDiOpenDevRegKey: call(H, H, B, U, U, U, U),
  },
} as const;
