import { kernelsFor } from "../../core/kernels.ts";
import { type Bytes, bytesOf } from "../../storage/bytes.ts";
import { allocate, release } from "../../storage/spare_buffers.ts";
import { matrixOf, NUMBER_TYPES, shapeTraits } from "../arrays/shape.ts";
import { arraySource } from "../arrays/source.ts";
import { fitsFloat32 } from "../arrow/values.ts";
import { evenSteps, type Reader, type Source } from "../format.ts";
import { chooseTensors } from "./choose_tensors.ts";
import { READ_AS } from "./dtypes.ts";
import { readHeader, type Tensor } from "./header.ts";
import { describeTensors } from "./model_tensors.ts";

/** Any bytes of any file, as a tensor with one to a row. */
export function rawTensor(start: number, size: number): Tensor {
  return { name: "", dtype: "U8", shape: [size, 1], start, size, raw: true };
}

function readBfloat16(bytes: Bytes, offset: number, out: Float32Array): void {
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
  const bfloat16 = dtype === "BF16" || undefined;
  // This is a row's size once decoded to floats. Raw bytes are only copied, and stay bytes.
  const decoded = cols * (tensor.raw ? 1 : fitsFloat32(item) ? 4 : 8);

  function fill(values: Float32Array, from: number): void {
    const offset = start + from * (size / rows);
    if (bfloat16) readBfloat16(bytes, offset, values);
    else bytes.fill(offset, bytesOf(values));
  }

  return {
    ...arraySource({ name, item, cols }, fill),
    traits: { unnamed: true, bfloat16, ...shapeTraits(shape) },
    settled: tensor,
    plan: ({ packed }) =>
      evenSteps(0, rows, rows * decoded / packed).map(([from, to]) => {
        return { place: [from, to], rows: to - from, bytes: (to - from) * decoded };
      }),
    ranges: ([from, to]) => [[start + from * (size / rows), start + to * (size / rows)]],
  };
}

function onlyMatrixIn(bytes: Bytes): Tensor {
  const described = describeTensors([{ name: "", header: readHeader(bytes) }]);
  return chooseTensors([...described.values()], {}, true)[0];
}

/** Reads the tensor that was settled on, or else the file's only matrix. */
export const safetensorsReader: Reader<[number, number]> = {
  open: (bytes, { settled }) => openTensor(bytes, settled as Tensor ?? onlyMatrixIn(bytes)),
};
