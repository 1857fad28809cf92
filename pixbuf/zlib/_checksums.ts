/** zlib's two checksums. Importing `bits` for its CRC would slow start-up. */

const CRC32_POLYNOMIAL = 0xedb88320;
const ADLER_MODULUS = 65521;
/** This many bytes keep both of Adler's sums below 2³¹. */
const ADLER_RUN = 2048;

let table: Int32Array | undefined;

export function crc32InJs(data: Uint8Array): number {
  table ??= new Int32Array(256).map((_, crc) => {
    for (let i = 0; i < 8; i++) crc = crc >>> 1 ^ -(crc & 1) & CRC32_POLYNOMIAL;
    return crc;
  });
  let crc = -1;
  for (let i = 0; i < data.length; i++) {
    crc = crc >>> 8 ^ table[(crc ^ data[i]!) & 255]!;
  }
  return ~crc >>> 0;
}

export function adler32(data: Uint8Array): number {
  let a = 1, b = 0;
  for (let i = 0; i < data.length; a %= ADLER_MODULUS, b %= ADLER_MODULUS) {
    const end = Math.min(i + ADLER_RUN, data.length);
    while (i < end) b += a += data[i++]!;
  }
  return (b << 16 | a) >>> 0;
}
