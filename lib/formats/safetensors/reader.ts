import * as arrow from "apache-arrow";
import { kernelsFor } from "../../core/kernels.ts";
import { type Bytes, bytesOf } from "../../storage/bytes.ts";
import { allocate, release } from "../../storage/spare_buffers.ts";
import { matrixOf, NUMBER_TYPES, shapeTraits } from "../arrays/shape.ts";
import { fitsFloat32 } from "../arrow/values.ts";
import { evenSteps, type Reader, type Source, steps } from "../format.ts";
import { chooseTensors } from "./choose_tensors.ts";
import { READ_AS } from "./dtypes.ts";
import { readHeader, type Tensor } from "./header.ts";
import { describeTensors } from "./model_tensors.ts";

/** Any bytes of any file, as a tensor with one to a row. */
export function rawTensor(start: number, size: number): Tensor {
  return { name: "", dtype: "U8", shape: [size, 1], start, size, raw: true };
}

function widened(bytes: Bytes, offset: number, out: Float32Array): void {
  const bits = allocate(Uint16Array, out.length);
  bytes.fill(offset, bytesOf(bits));
  kernelsFor(1).widen(bits, "BF16", out);
  release(bits);
}

/** One tensor, as a list column of its name. */
export function openTensor(bytes: Bytes, tensor: Tensor): Source<[number, number]> {
  const { name, dtype, shape, start, size } = tensor;
  const { rows, cols } = matrixOf(shape);
  const item = new NUMBER_TYPES[READ_AS.get(dtype)!]();
  const type = new arrow.FixedSizeList(cols, new arrow.Field("item", item, true));
  const bfloat16 = dtype === "BF16" || undefined;
  // The bytes that a row takes once it is floats, which bytes that are only copied never become.
  const decoded = cols * (tensor.raw ? 1 : fitsFloat32(item) ? 4 : 8);

  function load(from: number, count: number): arrow.Data {
    const data = allocate(item.ArrayType as Float32ArrayConstructor, count * cols);
    const offset = start + from * (size / rows);
    if (bfloat16) widened(bytes, offset, data);
    else bytes.fill(offset, bytesOf(data));
    const child = new arrow.Data(item, 0, data.length, 0, [undefined, data] as never);
    return arrow.makeData({ type, length: count, nullCount: 0, child });
  }

  return {
    schema: new arrow.Schema([new arrow.Field(name, type, true)]),
    traits: { unnamed: true, bfloat16, ...shapeTraits(shape) },
    settled: tensor,
    plan: ({ packed }) =>
      evenSteps(0, rows, rows * decoded / packed).map(([from, to]) => {
        return { place: [from, to], rows: to - from, bytes: (to - from) * decoded };
      }),
    ranges: ([from, to]) => [[start + from * (size / rows), start + to * (size / rows)]],
    *read([first, end], { chunkRows }) {
      for (const [from, to] of steps(first, end, chunkRows)) {
        yield { rows: to - from, columns: [load(from, to - from)] };
      }
    },
  };
}

function onlyMatrixIn(bytes: Bytes): Tensor {
  const described = describeTensors([{ name: "", header: readHeader(bytes) }]);
  return chooseTensors([...described.values()], {}, true)[0];
}

/** Reads the tensor that was settled on, or else the file's only matrix. */
export const safetensorsReader: Reader<[number, number]> = {
  open(bytes, { settled }) {
    return openTensor(bytes, settled as Tensor ?? onlyMatrixIn(bytes));
  },
};
