/**
 * How bits are numbered.
 *
 * - `"msb"`: bit 0 is the top bit of byte 0, and a field's top bit comes first
 *   (networks, AIS, CAN Motorola).
 * - `"lsb"`: bit 0 is the lowest bit of byte 0, and a field's lowest bit comes
 *   first (CAN Intel, DEFLATE, little-endian C bit fields).
 */
export type BitOrder = "msb" | "lsb";
