import * as arrow from "apache-arrow";
import type { ByteQueue } from "../../storage/byte_queue.ts";
import { type Bytes, bytesOf, memoryBytes } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { allocate } from "../../storage/spare_buffers.ts";
import { matrixOf, NUMBER_TYPES, shapeTraits } from "../arrays/shape.ts";
import { type Reader, type Segment, type Source, steps } from "../format.ts";
import { type Header, MAX_HEADER, readHeader } from "./header.ts";

function sizesOf({ shape, type }: Header): { rows: number; cols: number; width: number } {
  return { ...matrixOf(shape), width: Number(type[1]) };
}

/** Where a row's value lies among the columns of a column-major array, whose first axes run fastest. */
function reversedPlace(col: number, shape: number[]): number {
  let place = 0;
  for (let axis = shape.length - 1; axis > 0; axis--) {
    place = place * shape[axis] + col % shape[axis];
    col = Math.floor(col / shape[axis]);
  }
  return place;
}

function lengthMismatch(declared: number): Error {
  return corrupt(
    `It does not hold exactly the ${declared} bytes of values that its header declares`,
  );
}

function open(bytes: Bytes, settled?: Header): Source<[number, number]> {
  const header = settled ?? readHeader(bytes), { rows, cols, width } = sizesOf(header);
  if (header.start + rows * cols * width !== bytes.size) throw lengthMismatch(rows * cols * width);
  const item = new NUMBER_TYPES[header.type](),
    type = new arrow.FixedSizeList(cols, new arrow.Field("item", item, true));

  function load(from: number, count: number): arrow.Data {
    const data = allocate(item.ArrayType as Float64ArrayConstructor, count * cols),
      raw = bytesOf(data);
    if (header.columnMajor && (rows > 1 || header.shape.length > 2)) {
      const column = new item.ArrayType(count), columnBytes = bytesOf(column);
      // Bytes in the wrong order may look like a NaN, which a float array need not preserve.
      for (let col = 0; col < cols; col++) {
        const first = reversedPlace(col, header.shape) * rows + from;
        bytes.fill(header.start + first * width, columnBytes);
        if (header.bigEndian) reverseEach(columnBytes, width);
        for (let row = 0; row < count; row++) data[row * cols + col] = column[row] as number;
      }
    } else {
      bytes.fill(header.start + from * cols * width, raw);
      if (header.bigEndian) reverseEach(raw, width);
    }
    const child = new arrow.Data(item, 0, data.length, 0, [undefined, data] as never);
    return arrow.makeData({ type, length: count, nullCount: 0, child });
  }

  return {
    schema: new arrow.Schema([new arrow.Field("values", type, true)]),
    traits: { unnamed: true, ...shapeTraits(header.shape) },
    settled: header,
    plan: ({ packed }) =>
      Array.from(
        steps(0, rows, Math.ceil(Math.min(rows, packed / (cols * width)))),
        ([from, to]) => {
          return { place: [from, to], rows: to - from, bytes: (to - from) * cols * width };
        },
      ),
    ranges([from, to]) {
      const at = (value: number): number => header.start + value * width;
      if (!header.columnMajor) return [[at(from * cols), at(to * cols)]];
      return Array.from({ length: cols }, (_, col) => [at(col * rows + from), at(col * rows + to)]);
    },
    *read([first, end], { chunkRows }) {
      for (const [from, to] of steps(first, end, chunkRows)) {
        yield { rows: to - from, columns: [load(from, to - from)] };
      }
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
  const header = readHeader(memoryBytes(await queue.peek(MAX_HEADER + 12))),
    { rows, cols, width } = sizesOf(header);
  if (header.columnMajor) return;
  await queue.take(header.start);
  for (
    const [from, to] of steps(
      0,
      Math.max(1, rows),
      Math.ceil(Math.max(1 << 20, size) / (cols * width)),
    )
  ) {
    const count = Math.min(rows, to - from), bytes = await queue.take(count * cols * width);
    if (bytes.length < count * cols * width) throw lengthMismatch(rows * cols * width);
    const shape = header.shape.length < 2 ? header.shape : header.shape.with(0, count);
    yield { bytes: bytes.slice(), settled: { ...header, shape, start: 0 } };
  }
  if ((await queue.peek(1)).length > 0) throw lengthMismatch(rows * cols * width);
}

/** Reads a NumPy array as one list column, named `values`. */
export const npyReader: Reader<[number, number]> = {
  open: (bytes, { settled }) => open(bytes, settled as Header | undefined),
  cut,
};
