// Makes an embedding table, and prunes it through the command line: deno task demo [FOLDER]
import { fileURLToPath } from "node:url";
import * as arrow from "apache-arrow";
import { readBatches, writeBatches } from "../mod.ts";
import { normalNumbers } from "./random.ts";

const [folder = "demo"] = Deno.args, ROWS = 50_000, WIDTH = 64;

/** As in a trained table, a few common tokens have long vectors and the many rare ones short. */
function embeddings(): arrow.RecordBatch {
  const normal = normalNumbers(2020), data = new Float32Array(ROWS * WIDTH);
  for (let row = 0; row < ROWS; row++) {
    const scale = Math.exp(0.5 * normal()) / (1 + row / 200) ** 0.7;
    for (let col = 0; col < WIDTH; col++) data[row * WIDTH + col] = scale * normal();
  }
  const item = new arrow.Field("item", new arrow.Float32(), true),
    child = arrow.makeData({ type: item.type, data });
  return new arrow.RecordBatch({
    token: arrow.vectorFromArray(
      Array.from({ length: ROWS }, (_, i) => `token_${i}`),
      new arrow.Utf8(),
    ).data[0],
    embedding: arrow.makeData({ type: new arrow.FixedSizeList(WIDTH, item), length: ROWS, child }),
  });
}

async function normball(line: string): Promise<void> {
  console.log(`\n%c$ normball ${line}`, "font-weight: bold");
  const args = [
    "run",
    "-RW",
    fileURLToPath(import.meta.resolve("../cli/main.ts")),
    ...line.split(" "),
  ];
  const { code } = await new Deno.Command(Deno.execPath(), { args, cwd: folder }).spawn().status;
  if (code !== 0) Deno.exit(code);
}

/** The first values of a few rows. */
async function glimpse(name: string): Promise<string[]> {
  const table = new arrow.Table(await Array.fromAsync(readBatches(`${folder}/${name}`)));
  return [0, 900, 40_000].map((row) => {
    const values: number[] = [...table.get(row)!.embedding].slice(0, 4);
    return values.map((value) => (value === 0 ? "0" : value.toFixed(3)).padStart(7)).join("");
  });
}

await Deno.mkdir(folder, { recursive: true });
await ReadableStream.from([embeddings()]).pipeTo(
  writeBatches(`${folder}/embeddings.parquet`, { force: true }),
);
console.log(`Made ${folder}/embeddings.parquet: ${ROWS} tokens, each with ${WIDTH} floats.`);

await normball("sweep l1inf embeddings.parquet --plot sweep.svg --force");
await normball("l1inf embeddings.parquet -o pruned.parquet --keep 10% --force");
await normball("verify embeddings.parquet pruned.parquet");

const [before, after] = [await glimpse("embeddings.parquet"), await glimpse("pruned.parquet")];
console.log(`\n${"".padEnd(12)}${"before".padEnd(33)}after`);
[0, 900, 40_000].forEach((row, i) =>
  console.log(`${`token_${row}`.padEnd(11)}${before[i]} …  ${after[i]} …`)
);
