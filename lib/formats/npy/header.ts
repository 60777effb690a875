// The header of NumPy's .npy format: a magic string, a version, and a Python dictionary.
import { type Bytes, concat, utf8, viewOf } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";

export const MAX_HEADER = 1 << 16;
/** The magic string, the version and the header's length lie within this many bytes. */
export const PREAMBLE = 12;
/** The headers that we write have room for a first axis of this many digits. */
const DIGITS = 16;

export interface NpyHeader {
  /** The type as NumPy writes it, such as `<f8`. That of records is empty. */
  descr: string;
  /** The kind and size of a value, such as `f8`. */
  type: string;
  bigEndian: boolean;
  columnMajor: boolean;
  shape: number[];
  /** The offset of the first value. */
  start: number;
}

/** Where a file's values begin. */
export function headerLength(bytes: Bytes): number {
  const view = viewOf(bytes.read(0, PREAMBLE));
  const version = view.getUint8(6);
  if (version < 1 || version > 3) {
    throw unsupported(`It is .npy version ${version}. Save it with numpy.save.`);
  }
  const length = version === 1 ? view.getUint16(8, true) : view.getUint32(8, true);
  if (length > MAX_HEADER) throw corrupt(`Its header declares ${length} bytes`);
  return (version === 1 ? 10 : PREAMBLE) + length;
}

/** Reads the header of an array of any type. */
export function parseHeader(bytes: Bytes): NpyHeader {
  const start = headerLength(bytes);
  const text = new TextDecoder().decode(bytes.read(10, start - 10));
  const entry = (key: string, value: string): string | undefined =>
    new RegExp(`['"]${key}['"]\\s*:\\s*${value}`).exec(text)?.[1];
  const descr = entry("descr", `(['"][^'"]*|\\[)`);
  const order = entry("fortran_order", "(True|False)");
  const shape = entry("shape", "\\(([\\d\\sL,]*)\\)")?.match(/\d+/g)?.map(Number) ?? [];
  if (!descr || !order || !text.includes("shape")) throw corrupt("Its header is incomplete");
  const [, byteOrder, type] = /^.([<>|=]?)(.*)/s.exec(descr)!;
  return {
    descr: descr.slice(1),
    type,
    bigEndian: byteOrder === ">",
    columnMajor: order === "True",
    shape,
    start,
  };
}

/** Reads the header of an array of plain numbers, and refuses any other. */
export function readHeader(bytes: Bytes): NpyHeader {
  const header = parseHeader(bytes);
  if (/^(f[248]|[iu][1248])$/.test(header.type)) return header;
  const kind = header.descr || "records";
  throw unsupported(`Its values are not plain numbers (${kind}). Convert it with astype(float).`);
}

/** Encodes a header. Its length is a multiple of 64 that does not depend on the row count. */
export function writeHeader(type: string, shape: number[]): Uint8Array {
  const dimensions = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const descr = (type[1] === "1" ? "|" : "<") + type;
  const text = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${dimensions}), }`;
  const longest = 11 + text.length - String(shape[0] ?? "").length + DIGITS;
  const length = Math.max(128, 64 * Math.ceil(longest / 64)) - 10;
  const opening = Uint8Array.of(0x93, ...utf8("NUMPY"), 1, 0, length & 0xff, length >> 8);
  return concat([opening, utf8(`${text.padEnd(length - 1)}\n`)]);
}
