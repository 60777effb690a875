import assert from "node:assert/strict";
import { writeAll } from "../../lib/storage/sink.ts";
import { NormballError, projectFile } from "../../mod.ts";
import { duckWrite, fileTest, namesIn, noise, polarsRead, slowTest } from "../support/files.ts";
import { sample, seeded } from "../support/random.ts";
import { splitPages } from "../support/split_pages.ts";
import { writeNpy } from "../support/tables.ts";
import { runs } from "../support/runs.ts";

const ball = { command: "l1inf", ratio: 0.5, force: true } as const;

async function samples(at: (name: string) => string): Promise<Record<string, Uint8Array>> {
  const columns = `i as id, repeat('text ', i % 5) as s, [round(${noise(1)}, 1), 0, ${
    noise(2)
  }]::float[] as v`;
  const parquet = await duckWrite(at("sample.parquet"), 60, columns),
    frame = await polarsRead(parquet);
  await projectFile({ ...ball, input: parquet, output: at("sample.csv") });
  const lists = Array.from({ length: 30 }, (_, i) => [i, 1, 2]);
  const files = {
    parquet: Deno.readFileSync(parquet),
    pages: splitPages(lists, lists, 20),
    arrow: frame.writeIPC(),
    lz4: frame.writeIPC({ compression: "lz4" } as never),
    arrows: frame.writeIPCStream({ compression: "zstd" } as never),
    csv: Deno.readFileSync(at("sample.csv")),
    npy: Deno.readFileSync(
      writeNpy(at("sample.npy"), { data: sample("gaussian", 12), rows: 4, cols: 3 }),
    ),
  };
  for (const name of namesIn(at(""))) Deno.removeSync(at(name));
  return files;
}

fileTest("a binary file that is cut short anywhere is an error that names it", async (at) => {
  const { parquet, arrow, npy } = await samples(at);
  for (const bytes of [parquet, arrow, npy]) {
    for (let length = bytes.length - 1; length > 6; length = Math.floor(length * 0.8)) {
      Deno.writeFileSync(at("cut"), bytes.subarray(0, length));
      await assert.rejects(projectFile({ ...ball, input: at("cut"), output: at("out.arrow") }), {
        code: "CORRUPT_INPUT",
        message: /cut: .*cut short/,
      });
      assert.deepEqual(namesIn(at()), ["cut"]);
    }
  }
});

slowTest(
  "damaged bytes give a result or our own error, and never a crash or a stray file",
  async (at) => {
    const random = seeded(11),
      pick = (n: number) => Math.floor(random() * n),
      rounds = runs(70);
    for (const [name, original] of Object.entries(await samples(at))) {
      let refused = 0;
      for (let round = 0; round < rounds; round++) {
        const bytes = new Uint8Array(original),
          output = at(["out.parquet", "out.arrow", "out.csv"][round % 3]);
        for (let hits = 1 + pick(3); hits > 0; hits--) {
          bytes[pick(bytes.length)] = [0, 0x7f, 0xff, 34, pick(256)][pick(5)];
        }
        Deno.writeFileSync(at("in"), bytes);
        await projectFile({ ...ball, input: at("in"), output, memory: round % 2 ? "2KB" : "1GB" })
          .then(() => Deno.removeSync(output), (error) => {
            assert.ok(error instanceof NormballError, `${name}, round ${round}: ${error.stack}`);
            refused++;
          });
        assert.deepEqual(namesIn(at()), ["in"]);
      }
      assert.ok(refused > 0, name);
    }
  },
);

slowTest("a line without an end is refused at its limit", async (at) => {
  Deno.writeTextFileSync(
    at("in.csv"),
    `s,x\n${"a,1\n".repeat(2000)}"${"never closed\n".repeat(5_200_000)}`,
  );
  await assert.rejects(projectFile({ ...ball, input: at("in.csv"), output: at("out.csv") }), {
    message: /row of over 64 MiB/,
  });
});

Deno.test("short writes lose no bytes", async () => {
  const written: number[] = [], parts = [new Uint8Array(20_000).fill(1), Uint8Array.of(2, 3)];
  await writeAll({
    write: (bytes) =>
      Promise.resolve((written.push(...bytes.subarray(0, 7)), Math.min(7, bytes.length))),
  }, parts);
  assert.deepEqual(written, [...parts[0], 2, 3]);
});
