// The header of NumPy's .npy format: a magic string, a version, and a Python dictionary.
import { type Bytes, concat, utf8, viewOf } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";

export const MAX_HEADER = 1 << 16;
/** The length of the headers that we write: room for any shape, and a multiple of 64. */
const WRITTEN = 128;

export interface Header {
  /** The kind and size of a value, such as `f8`. */
  type: string;
  bigEndian: boolean;
  columnMajor: boolean;
  shape: number[];
  /** The offset of the first value. */
  start: number;
}

export function readHeader(bytes: Bytes): Header {
  const view = viewOf(bytes.read(0, 12)), version = view.getUint8(6);
  if (version < 1 || version > 3) {
    throw unsupported(`It is .npy version ${version}. Save it with numpy.save.`);
  }
  const [offset, length] = version === 1
    ? [10, view.getUint16(8, true)]
    : [12, view.getUint32(8, true)];
  if (length > MAX_HEADER) throw corrupt(`Its header declares ${length} bytes`);
  const text = new TextDecoder().decode(bytes.read(offset, length));
  const entry = (key: string, value: string): string | undefined =>
    new RegExp(`['"]${key}['"]\\s*:\\s*${value}`).exec(text)?.[1];
  const descr = entry("descr", `(['"][^'"]*|\\[)`), order = entry("fortran_order", "(True|False)");
  const shape = entry("shape", "\\(([\\d\\sL,]*)\\)")?.match(/\d+/g)?.map(Number) ?? [];
  if (!descr || !order || !text.includes("shape")) throw corrupt("Its header is incomplete");
  const [, byteOrder, type] = /^.([<>|=])(f[248]|[iu][1248])$/.exec(descr) ?? [];
  if (!type) {
    throw unsupported(
      `Its values are not plain numbers (${
        descr.slice(1) || "records"
      }). Convert it with astype(float).`,
    );
  }
  if (shape.length < 1 || shape.length > 2) {
    throw unsupported(`It has ${shape.length} dimensions. Reshape it to a vector or a matrix.`);
  }
  return {
    type,
    bigEndian: byteOrder === ">",
    columnMajor: order === "True",
    shape,
    start: offset + length,
  };
}

export function writeHeader(type: string, shape: number[]): Uint8Array {
  const dimensions = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const text = `{'descr': '${
    type[1] === "1" ? "|" : "<"
  }${type}', 'fortran_order': False, 'shape': (${dimensions}), }`;
  const opening = Uint8Array.of(0x93, ...utf8("NUMPY"), 1, 0, WRITTEN - 10, 0);
  return concat([opening, utf8(`${text.padEnd(WRITTEN - 11)}\n`)]);
}
