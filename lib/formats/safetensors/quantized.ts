// Which tensors hold quantized weights. Their codes are not the weights' values: several may share
// a byte, and each means something only with its block's scale and zero point. A safetensors header
// does not say so, but the names of the tensors beside them do, and so does the model's config.
import { FLOATS } from "./dtypes.ts";
import type { Tensor } from "./header.ts";

/** How a library stores a quantized weight. */
interface Scheme {
  name: string;
  /** Matches the name of the tensor of codes. The group is what its neighbours' names begin with. */
  codes: RegExp;
  /** How the names of the neighbours end, which hold scales, zero points and the like. */
  neighbours: string;
  /** Whether the name of the codes is proof enough, without a neighbour. */
  knownByName?: boolean;
  /** Whether the codes may be packed into a float type. */
  inFloats?: boolean;
}

/** The first scheme that fits names a tensor, so the general ones come last. */
const SCHEMES: Scheme[] = [
  {
    name: "bitsandbytes 4-bit",
    codes: /^(.*)$/s,
    neighbours: ".absmax .quant_map .nested_absmax .nested_quant_map .quant_state " +
      ".quant_state.bitsandbytes__nf4 .quant_state.bitsandbytes__fp4",
    inFloats: true,
  },
  {
    name: "bitsandbytes 8-bit",
    codes: layer("weight"),
    neighbours: "SCB weight.SCB weight_format",
  },
  {
    name: "GPTQ or AWQ",
    codes: layer("qweight"),
    neighbours: "qzeros scales g_idx zeros scaled_zeros",
    knownByName: true,
  },
  { name: "Marlin", codes: layer("B|B_24"), neighbours: "s B_meta" },
  { name: "MLX", codes: layer("weight"), neighbours: "scales biases" },
  {
    name: "compressed-tensors",
    codes: layer("weight_packed"),
    neighbours: "weight_scale weight_zero_point weight_shape weight_g_idx weight_global_scale",
    knownByName: true,
    inFloats: true,
  },
  // Attention layers also call a float matrix W_q, so only the number of bits proves a float one.
  { name: "HQQ", codes: layer("W_q"), neighbours: "scale zero nbits" },
  { name: "HQQ", codes: layer("W_q"), neighbours: "nbits", inFloats: true },
  { name: "MXFP4", codes: /^(.*[._])blocks$/s, neighbours: "scales" },
  {
    name: "EXL2",
    codes: layer("q_weight"),
    neighbours: "q_scale q_scale_max q_groups q_invperm q_perm",
  },
  { name: "EXL3", codes: layer("trellis"), neighbours: "suh svh su sv" },
  { name: "AQLM", codes: layer("codes"), neighbours: "codebooks scales" },
  { name: "Quanto", codes: /^(.*?\.)_data(?:\._data)?$/s, neighbours: "_scale _shift _zeropoint" },
  { name: "torchao", codes: /^(.*_)qdata$/s, neighbours: "scale zero_point scale_and_zero" },
  {
    name: "scaled codes",
    codes: layer("weight|compressed"),
    neighbours: "weight_scale weight_scale_inv weight_scale_2 weight_scales weight_zero_point " +
      "weight_scaler scale_weight scale scale_inv zero_point scales_and_zeros",
  },
  {
    name: "scaled codes",
    codes: /^(.*?)(?:_quantized)?$/s,
    neighbours: "_scale _scales _scale_inv _zero_point .scale .scales .zero_point",
  },
];

/** Matches a layer's parameter of one of these names. The group is the layer's name and its dot. */
function layer(parameters: string): RegExp {
  return new RegExp(`^(.*\\.|)(?:${parameters})$`, "s");
}

/** What is known of a tensor's model, beyond the tensor itself. */
export interface Surroundings {
  /** Whether the model has a tensor of this name, in any shard. */
  has(name: string): boolean;
  /** The method of quantization that the model's config declares, if it does. */
  method?: string;
}

/** How a weight is quantized, and the names of the tensors that belong to its codes. */
export interface Quantization {
  scheme: string;
  neighbours: string[];
}

/** Whether a config could make a tensor count as codes. Other floats are never packed. */
export function mayBeCodes({ dtype, shape }: Tensor): boolean {
  return !FLOATS.includes(dtype) || (shape.length === 2 && shape[1] === 1);
}

/**
 * Whether a tensor of a model that is declared quantized holds codes. Such a model also has plain
 * integers, such as positions and masks, and layers that were left in floats.
 */
function isDeclaredCodes(tensor: Tensor, method: string): boolean {
  const { name, dtype, shape } = tensor;
  const parameter = name.slice(name.lastIndexOf(".") + 1);
  // bitsandbytes can pack its codes into a single column of any type.
  if (FLOATS.includes(dtype)) {
    return method === "bitsandbytes" && parameter === "weight" && mayBeCodes(tensor);
  }
  if (dtype === "BOOL" || /(bias|mask|ids)$/.test(parameter)) return false;
  const isWeight = /weight|kernel|packed|codes|blocks|zeros|_proj$|^w(\d*|_q)$/i.test(parameter);
  return isWeight || (/^([IU]8|F\d_.*|F4)$/.test(dtype) && shape.length >= 2);
}

/** How a tensor is quantized, if it holds codes. */
export function quantizationOf(
  tensor: Tensor,
  { has, method }: Surroundings,
): Quantization | undefined {
  const isFloat = FLOATS.includes(tensor.dtype);
  for (const { name, codes, neighbours, knownByName, inFloats } of SCHEMES) {
    const stem = isFloat && !inFloats ? undefined : codes.exec(tensor.name)?.[1];
    if (stem === undefined) continue;
    const present = neighbours.split(" ").map((ending) => stem + ending).filter(has);
    if (present.length > 0 || knownByName) return { scheme: name, neighbours: present };
  }
  if (method && isDeclaredCodes(tensor, method)) return { scheme: method, neighbours: [] };
}
