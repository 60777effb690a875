import type { ByteQueue } from "../../storage/byte_queue.ts";
import { type Bytes, bytesOf, memoryBytes } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { matrixOf, NUMBER_TYPES, shapeTraits } from "../arrays/shape.ts";
import { arraySource } from "../arrays/source.ts";
import { type OpenOptions, type Reader, type Segment, type Source, steps } from "../format.ts";
import { MAX_HEADER, type NpyHeader, PREAMBLE, readHeader } from "./header.ts";

function dimensionsOf({ shape, type }: NpyHeader): { rows: number; cols: number; width: number } {
  return { ...matrixOf(shape), width: Number(type[1]) };
}

/** Maps a matrix column to its position in a column-major array, whose axes run in reverse. */
function reversedPlace(col: number, shape: number[]): number {
  let place = 0;
  for (let axis = shape.length - 1; axis > 0; axis--) {
    place = place * shape[axis] + col % shape[axis];
    col = Math.floor(col / shape[axis]);
  }
  return place;
}

function lengthMismatch(declared: number): Error {
  const values = `${declared} bytes of values`;
  return corrupt(`It does not hold exactly the ${values} that its header declares`);
}

function open(bytes: Bytes, { settled }: OpenOptions): Source<[number, number]> {
  const header = settled as NpyHeader | undefined ?? readHeader(bytes);
  const { rows, cols, width } = dimensionsOf(header);
  if (header.start + rows * cols * width !== bytes.size) throw lengthMismatch(rows * cols * width);
  return openArray(bytes, header, "values");
}

/** The array that a header describes, as a list column of this name. */
export function openArray(bytes: Bytes, header: NpyHeader, name: string): Source<[number, number]> {
  const { rows, cols, width } = dimensionsOf(header);
  const item = new NUMBER_TYPES[header.type]();

  function fill(data: Float32Array, from: number): void {
    const count = data.length / cols;
    if (header.columnMajor && (rows > 1 || header.shape.length > 2)) {
      const column = new item.ArrayType(count);
      const columnBytes = bytesOf(column);
      // Bytes in the wrong order may look like a NaN, which a float array need not preserve.
      for (let col = 0; col < cols; col++) {
        const first = reversedPlace(col, header.shape) * rows + from;
        bytes.fill(header.start + first * width, columnBytes);
        if (header.bigEndian) reverseEach(columnBytes, width);
        for (let row = 0; row < count; row++) data[row * cols + col] = column[row] as number;
      }
    } else {
      bytes.fill(header.start + from * cols * width, bytesOf(data));
      if (header.bigEndian) reverseEach(bytesOf(data), width);
    }
  }

  return {
    ...arraySource({ name, item, cols }, fill),
    traits: { unnamed: true, ...shapeTraits(header.shape) },
    settled: header,
    plan({ packed }) {
      const partRows = Math.ceil(Math.min(rows, packed / (cols * width)));
      return Array.from(steps(0, rows, partRows), ([from, to]) => {
        return { place: [from, to], rows: to - from, bytes: (to - from) * cols * width };
      });
    },
    ranges([from, to]) {
      const at = (value: number): number => header.start + value * width;
      if (!header.columnMajor) return [[at(from * cols), at(to * cols)]];
      return Array.from({ length: cols }, (_, col) => [at(col * rows + from), at(col * rows + to)]);
    },
  };
}

function reverseEach(bytes: Uint8Array, width: number): void {
  for (let at = 0; at < bytes.length; at += width) {
    for (let i = at, j = at + width - 1; i < j; i++, j--) {
      [bytes[i], bytes[j]] = [bytes[j], bytes[i]];
    }
  }
}

async function* cut(queue: ByteQueue, size: number): AsyncGenerator<Segment> {
  const header = readHeader(memoryBytes(await queue.peek(MAX_HEADER + PREAMBLE)));
  const { rows, cols, width } = dimensionsOf(header);
  if (header.columnMajor) return;
  await queue.take(header.start);
  const segmentRows = Math.ceil(Math.max(1 << 20, size) / (cols * width));
  for (const [from, to] of steps(0, Math.max(1, rows), segmentRows)) {
    const count = Math.min(rows, to - from);
    const bytes = await queue.take(count * cols * width);
    if (bytes.length < count * cols * width) throw lengthMismatch(rows * cols * width);
    const shape = header.shape.length < 2 ? header.shape : header.shape.with(0, count);
    yield { bytes: bytes.slice(), settled: { ...header, shape, start: 0 } };
  }
  if ((await queue.peek(1)).length > 0) throw lengthMismatch(rows * cols * width);
}

/** Reads a NumPy array as one list column, named `values`. */
export const npyReader: Reader<[number, number]> = { open, cut };
