// Whole processes on a 2 GB BF16 checkpoint, beside copying the file and flushing the copy.
import { gaussian, sample, seeded } from "../tests/support/random.ts";
import { LARGE, printRow } from "./data.ts";
import { inTurns, timeCopy, timeNormball } from "./processes.ts";

const folder = await Deno.makeTempDir();
const RUNS = 3;
const MATRICES = "--tensors *_proj.weight,*embed_tokens.weight,lm_head.weight";
const COMMANDS = [
  "prune --groups values --keep 50%",
  "l1inf --ratio 0.5",
  ...LARGE
    ? ["prune --groups values --keep 50% --together", "prune --keep 50%", "l1inf --ratio 0.1"]
    : [],
];

/** The tensors of a language model of a billion weights, with 2,048 features and 20 layers. */
function* shapes(): Generator<[name: string, shape: number[]]> {
  yield ["model.embed_tokens.weight", [32_000, 2048]];
  for (let i = 0; i < 20; i++) {
    const layer = `model.layers.${i}`;
    for (const [name, rows] of Object.entries({ q: 2048, k: 256, v: 256, o: 2048 })) {
      yield [`${layer}.self_attn.${name}_proj.weight`, [rows, 2048]];
    }
    yield [`${layer}.mlp.gate_proj.weight`, [5632, 2048]];
    yield [`${layer}.mlp.up_proj.weight`, [5632, 2048]];
    yield [`${layer}.mlp.down_proj.weight`, [2048, 5632]];
    yield [`${layer}.input_layernorm.weight`, [2048]];
    yield [`${layer}.post_attention_layernorm.weight`, [2048]];
  }
  yield ["lm_head.weight", [32_000, 2048]];
}

function writeAll(file: Deno.FsFile, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}

function headerOf(tensors: [string, number[]][]): Uint8Array {
  const entries: Record<string, object> = { __metadata__: { format: "pt" } };
  let end = 0;
  for (const [name, shape] of tensors) {
    const start = end;
    end += 2 * shape.reduce((a, b) => a * b);
    entries[name] = { dtype: "BF16", shape, data_offsets: [start, end] };
  }
  const text = JSON.stringify(entries);
  const header = new TextEncoder().encode(
    " ".repeat(8) + text.padEnd(8 * Math.ceil(text.length / 8)),
  );
  new DataView(header.buffer).setBigUint64(0, BigInt(header.length - 8), true);
  return header;
}

/** Each row is a stretch of Gaussian numbers, with a scale of its own. Returns the size in MB. */
function make(path: string): number {
  const random = seeded(1);
  const noise = Float32Array.from(sample("gaussian", 1 << 22));
  const tensors = [...shapes()];
  using file = Deno.createSync(path);
  writeAll(file, headerOf(tensors));
  for (const [, shape] of tensors) {
    const cols = shape.at(-1)!;
    const row = new Float32Array(cols);
    const words = new Uint32Array(row.buffer);
    const bits = new Uint16Array(shape.reduce((a, b) => a * b));
    for (let at = 0; at < bits.length; at += cols) {
      const from = Math.floor(random() * (noise.length - cols));
      const scale = 0.02 * Math.exp(0.2 * gaussian(random));
      for (let col = 0; col < cols; col++) row[col] = scale * noise[from + col];
      for (let col = 0; col < cols; col++) bits[at + col] = words[col] >>> 16;
    }
    writeAll(file, new Uint8Array(bits.buffer));
  }
  file.syncSync();
  return file.statSync().size / 1e6;
}

try {
  const size = make(`${folder}/in.safetensors`);
  const works = [
    () => timeCopy(`${folder}/in.safetensors`, `${folder}/out.safetensors`),
    ...COMMANDS.map((command) => () => {
      return timeNormball(
        folder,
        `${command} in.safetensors -o out.safetensors ${MATRICES} --memory 64MB -q`,
      );
    }),
  ];
  const [{ seconds: plain }, ...measured] = await inTurns(RUNS, `${folder}/out.safetensors`, works);
  printRow([`${size.toFixed(0)} MB`, "seconds", "MB/s", "x copy", "peak MiB"], true);
  printRow(["copy and flush", plain, size / plain, 1, ""]);
  for (const [i, { seconds, peak }] of measured.entries()) {
    printRow([COMMANDS[i], seconds, size / seconds, seconds / plain, peak]);
  }
} finally {
  await Deno.remove(folder, { recursive: true });
}
