// What the JSON files beside a model's weights say of its quantization.

/** Files that describe a whole model, and may have a section on quantization. */
const MODEL_CONFIGS = ["config.json", "params.json"];
/** Files that only a quantized model has. */
const QUANTIZER_CONFIGS = [
  "quantize_config.json",
  "quant_config.json",
  "quantization_config.json",
  "hf_quant_config.json",
];
export const CONFIG_NAMES: string[] = [...MODEL_CONFIGS, ...QUANTIZER_CONFIGS];

/** The section's names in Transformers, in MLX, and in early compressed-tensors. */
const SECTIONS = ["quantization_config", "quantization", "compression_config"];

type Config = Record<string, unknown>;

/** Python writes NaN and Infinity into JSON. A file that is no JSON at all declares nothing. */
function parseConfig(bytes: Uint8Array): unknown {
  const text = new TextDecoder().decode(bytes)
    .replace(/("(?:[^"\\]|\\.)*")|-?Infinity|NaN/g, (_, string) => string ?? "null");
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function isFilled(value: unknown): value is Config {
  return value instanceof Object && Object.keys(value).length > 0;
}

/** A model of several parts has the section in a part's own config, such as `text_config`. */
function sectionIn(config: Config): unknown {
  const parts = [config, ...Object.values(config).filter(isFilled)];
  return parts.flatMap((part) => SECTIONS.map((key) => part[key])).find(isFilled);
}

/** The method of quantization that one of `CONFIG_NAMES` declares; or the file's name, if unnamed. */
export function declaredMethod(name: string, bytes: Uint8Array): string | undefined {
  const config = parseConfig(bytes);
  if (!isFilled(config)) return undefined;
  const section = MODEL_CONFIGS.includes(name) ? sectionIn(config) : config;
  if (!isFilled(section)) return undefined;
  if (section.load_in_4bit || section.load_in_8bit) return "bitsandbytes";
  const method = section.quant_method;
  return typeof method === "string" && /^[\w -]{1,40}$/.test(method) ? method : `see ${name}`;
}
