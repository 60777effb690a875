import * as arrow from "apache-arrow";
import type { ByteQueue } from "../../storage/byte_queue.ts";
import { type Bytes, bytesOf, memoryBytes } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { allocate } from "../../storage/spare_buffers.ts";
import { type Reader, type Segment, type Source, steps } from "../format.ts";
import { type Header, MAX_HEADER, readHeader } from "./header.ts";

const TYPES: Record<string, new () => arrow.Float | arrow.Int> = {
  f2: arrow.Float16,
  f4: arrow.Float32,
  f8: arrow.Float64,
  i1: arrow.Int8,
  i2: arrow.Int16,
  i4: arrow.Int32,
  i8: arrow.Int64,
  u1: arrow.Uint8,
  u2: arrow.Uint16,
  u4: arrow.Uint32,
  u8: arrow.Uint64,
};

/** A vector is one row, as NumPy's `atleast_2d` has it. */
function sizesOf({ shape, type }: Header): { rows: number; cols: number; width: number } {
  const [rows, cols] = shape.length === 1 ? [1, shape[0]] : shape;
  if (cols < 1 || cols >= 2 ** 30) {
    throw unsupported(`Its rows have ${cols} values. Give from 1 to a billion.`);
  }
  return { rows, cols, width: Number(type[1]) };
}

function lengthMismatch(declared: number): Error {
  return corrupt(
    `It does not hold exactly the ${declared} bytes of values that its header declares`,
  );
}

function open(bytes: Bytes, settled?: Header): Source<[number, number]> {
  const header = settled ?? readHeader(bytes), { rows, cols, width } = sizesOf(header);
  if (header.start + rows * cols * width !== bytes.size) throw lengthMismatch(rows * cols * width);
  const item = new TYPES[header.type](),
    type = new arrow.FixedSizeList(cols, new arrow.Field("item", item, true));

  function load(from: number, count: number): arrow.Data {
    const data = allocate(item.ArrayType as Float64ArrayConstructor, count * cols),
      raw = bytesOf(data);
    if (header.columnMajor && rows > 1) {
      const column = new item.ArrayType(count), columnBytes = bytesOf(column);
      // Bytes in the wrong order may look like a NaN, which a float array need not preserve.
      for (let col = 0; col < cols; col++) {
        bytes.fill(header.start + (col * rows + from) * width, columnBytes);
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
    traits: { unnamed: true, dimensions: header.shape.length },
    settled: header,
    plan: ({ packed }) =>
      Array.from(
        steps(0, rows, Math.ceil(Math.min(rows, packed / (cols * width)))),
        ([from, to]) => {
          return { place: [from, to], rows: to - from, bytes: (to - from) * cols * width };
        },
      ),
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
    const shape = header.shape.length === 1 ? header.shape : [count, cols];
    yield { bytes: bytes.slice(), settled: { ...header, shape, start: 0 } };
  }
  if ((await queue.peek(1)).length > 0) throw lengthMismatch(rows * cols * width);
}

/** Reads a NumPy array as one list column, named `values`. */
export const npyReader: Reader<[number, number]> = {
  open: (bytes, { settled }) => open(bytes, settled as Header | undefined),
  cut,
};
