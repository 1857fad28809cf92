/**
 * The constants, structures and functions of 64-bit Windows, under the names of
 * its headers. tests/windows/headers.ts checks every one against mingw-w64's.
 */
import { field, layout } from "../../../bits/mod.ts";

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

const { flag, padding, uint } = field;
const [BYTE, WORD, DWORD] = [uint(8), uint(16), uint(32)];
const POINTER = field.bigUint(64);
const LITTLE_ENDIAN = { bitOrder: "lsb" } as const;

export const STRUCTS = {
  DCB: layout({
    DCBlength: DWORD,
    BaudRate: DWORD,
    fBinary: flag(),
    fParity: flag(),
    fOutxCtsFlow: flag(),
    fOutxDsrFlow: flag(),
    fDtrControl: uint(2),
    fDsrSensitivity: flag(),
    fTXContinueOnXoff: flag(),
    fOutX: flag(),
    fInX: flag(),
    fErrorChar: flag(),
    fNull: flag(),
    fRtsControl: uint(2),
    fAbortOnError: flag(),
    reserved: padding(17 + 16),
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
    end: padding(16),
  }, LITTLE_ENDIAN),
  COMMTIMEOUTS: layout({
    ReadIntervalTimeout: DWORD,
    ReadTotalTimeoutMultiplier: DWORD,
    ReadTotalTimeoutConstant: DWORD,
    WriteTotalTimeoutMultiplier: DWORD,
    WriteTotalTimeoutConstant: DWORD,
  }, LITTLE_ENDIAN),
  COMSTAT: layout({
    flags: padding(32),
    cbInQue: DWORD,
    cbOutQue: DWORD,
  }, LITTLE_ENDIAN),
  IO_STATUS_BLOCK: layout({
    Status: DWORD,
    gap: padding(32),
    Information: POINTER,
  }, LITTLE_ENDIAN),
  OVERLAPPED_ENTRY: layout({
    key: padding(64),
    lpOverlapped: POINTER,
    rest: padding(128),
  }, LITTLE_ENDIAN),
  UNICODE_STRING: layout({
    Length: WORD,
    MaximumLength: WORD,
    gap: padding(32),
    Buffer: POINTER,
  }, LITTLE_ENDIAN),
  OBJECT_ATTRIBUTES: layout({
    Length: DWORD,
    root: padding(32 + 64),
    ObjectName: POINTER,
    Attributes: DWORD,
    security: padding(32 + 128),
  }, LITTLE_ENDIAN),
  SP_DEVINFO_DATA: layout({
    cbSize: DWORD,
    guid: padding(128),
    DevInst: DWORD,
    end: padding(64),
  }, LITTLE_ENDIAN),
};

export const SIZE_OF: Record<keyof typeof STRUCTS, number> = {
  DCB: 28,
  COMMTIMEOUTS: 20,
  COMSTAT: 12,
  IO_STATUS_BLOCK: 16,
  OVERLAPPED_ENTRY: 32,
  UNICODE_STRING: 16,
  OBJECT_ATTRIBUTES: 48,
  SP_DEVINFO_DATA: 32,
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
