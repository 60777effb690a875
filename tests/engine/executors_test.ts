import assert from "node:assert/strict";
import threads from "node:worker_threads";
import { openContainer } from "../../lib/containers/open.ts";
import { smallTableSettings } from "../../lib/options/run_settings.ts";
import type { Progress } from "../../mod.ts";
import {
  duckWrite,
  fileTest,
  matrixIn,
  namesIn,
  noiseColumns,
  normball,
  slowTest,
} from "../support/files.ts";
import { assertClose } from "../support/promise.ts";
import { sample } from "../support/random.ts";
import { writeNpy } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";

const makeInput = (path: string) =>
  duckWrite(path, 20_000, `i as id, ${noiseColumns(8)}`, "row_group_size 2048");

/** Runs `work` while worker threads run this source in place of ours. */
async function withThreads(source: string, work: () => Promise<void>) {
  const { Worker } = threads;
  threads.Worker = class extends Worker {
    constructor() {
      super(new URL(`data:text/javascript,${encodeURIComponent(source)}`));
    }
  };
  await work().finally(() => threads.Worker = Worker);
}

slowTest("threads never change a bit, and batches and budgets only rounding", async (at) => {
  const input = await makeInput(at("in.parquet"));
  const commands = [{ command: "l1inf", memory: "600KB" }, { command: "l1inf", memory: "2MB" }, {
    command: "owl",
    weights: "bh:0.1",
    memory: "600KB",
  }] as const;
  for (const command of commands) {
    const run = (name: string, options: object) =>
      projectFile({ ...command, input, output: at(name), ratio: 0.2, force: true, ...options });
    const one = await run("1.parquet", { threads: 1 }),
      three = await run("3.parquet", { threads: 3 });
    assert.ok(one.threads === 1 && three.threads > 1);
    assert.deepEqual(Deno.readFileSync(at("3.parquet")), Deno.readFileSync(at("1.parquet")));
    assert.deepEqual({ ...three, output: "", seconds: 0, threads: 0 }, {
      ...one,
      output: "",
      seconds: 0,
      threads: 0,
    });
    await run("other.parquet", { chunkRows: 77, memory: "1GB" });
    assertClose(
      (await matrixIn(at("other.parquet"))).data,
      (await matrixIn(at("1.parquet"))).data,
      1,
    );
  }
});

slowTest(
  "the command line, whose own thread computes too, gives the library's bits",
  async (at) => {
    // From 32 MB on, its other threads start before anything is planned.
    const data = Float32Array.from(sample("gaussian", 1 << 16));
    const rows = 130 * 256, cols = 256;
    const values = new Float32Array(rows * cols);
    for (let at = 0; at < values.length; at += data.length) values.set(data, at);
    const input = writeNpy(at("in.npy"), { data: values, rows, cols });
    const output = at("library.npy");
    await projectFile({ command: "l1inf", input, output, ratio: 0.2, memory: "30MB", threads: 1 });
    const args = "l1inf in.npy -o out.npy --ratio 0.2 --memory 30MB --threads 2 --json";
    const { out, err } = await normball(at(), args);
    assert.deepEqual([JSON.parse(out).threads, err], [2, ""]);
    assert.deepEqual(Deno.readFileSync(at("out.npy")), Deno.readFileSync(output));
    const again = await normball(at(), args);
    assert.deepEqual([again.code, /exists already/.test(again.err)], [1, true]);
  },
);

fileTest("what a pass has found is remembered only for the same partitions", async (at) => {
  const input = await makeInput(at("in.parquet")), known = new Map<string, unknown>();
  const memo = <T>(key: unknown, compute: () => Promise<T>) =>
    known.getOrInsertComputed(JSON.stringify(key), compute) as Promise<T>;
  const found = [];
  for (const memory of [600e3, 2e6, 600e3]) {
    await using run =
      (await openContainer({ ...smallTableSettings({ input }), memory, memo }, {})).run;
    found.push(await run.remember("first", () => Promise.resolve(found.length)));
  }
  assert.deepEqual(found, [0, 1, 0]);
});

slowTest("an error on a thread names the first bad row of the file", async (at) => {
  const input = await duckWrite(
    at("in.parquet"),
    20_000,
    "if(i in (12344, 19000), null, i)::double as w",
    "row_group_size 2048",
  );
  await assert.rejects(
    projectFile({
      command: "l1inf",
      input,
      output: at("out.csv"),
      ratio: 0.5,
      threads: 2,
      memory: "80KB",
      chunkRows: 50,
    }),
    {
      name: "DataError",
      code: "MISSING_VALUE",
      message: /in.parquet: row 12345, column "w" is missing/,
    },
  );
  assert.deepEqual(namesIn(at()), ["in.parquet"]);
});

slowTest(
  "a thread that dies fails the run, and threads that cannot start are done without",
  async (at) => {
    const options = {
      command: "l1inf",
      input: await makeInput(at("in.parquet")),
      output: at("out.parquet"),
      ratio: 0.2,
      threads: 2,
      memory: "600KB",
    } as const;
    await withThreads(
      `import "${new URL("../../lib/commands/thread.ts", import.meta.url)}";
    import { parentPort } from "node:worker_threads";
    parentPort.on("message", () => { throw new Error("struck down"); });`,
      async () => {
        await assert.rejects(projectFile(options), {
          code: "WORKER_FAILED",
          message: /struck down/,
        });
      },
    );
    assert.deepEqual(namesIn(at()), ["in.parquet"]);
    await withThreads("throw new Error('no such module');", async () => {
      const { warnings, rows, threads } = await projectFile(options);
      assert.match(warnings.join(), /^Worker threads cannot start, so this runs on one/);
      assert.deepEqual([rows, threads], [20_000, 1]);
    });
  },
);

fileTest("progress rises to the whole of each pass", async (at) => {
  const seen: Progress[] = [], input = await makeInput(at("in.parquet"));
  await projectFile({
    command: "l1inf",
    input,
    output: at("out.arrow"),
    ratio: 0.2,
    memory: "600KB",
    onProgress: (each) => seen.push(each),
  });
  const passes = [...Map.groupBy(seen, ({ pass }) => pass).values()];
  assert.deepEqual(passes.map(([{ phase }]) => phase), ["measuring", "writing"]);
  for (const pass of passes) {
    assert.ok(
      pass.length > 5 && pass.every(({ bytes }, i) => i === 0 || bytes > pass[i - 1].bytes),
    );
    assert.deepEqual([pass.at(-1)!.bytes, pass.at(-1)!.rows], [pass[0].totalBytes, 20_000]);
  }
});

slowTest("a cancelled run rejects with the reason, and leaves the earlier output", async (at) => {
  const input = await makeInput(at("in.parquet")), output = at("out.parquet");
  Deno.writeTextFileSync(output, "earlier");
  for (const threads of [1, 2]) {
    const controller = new AbortController(), { signal } = controller;
    const onProgress = ({ phase, rows }: Progress) =>
      phase === "writing" && rows > 0 && controller.abort("enough");
    const run = projectFile({
      command: "l1inf",
      input,
      output,
      ratio: 0.2,
      memory: "600KB",
      force: true,
      threads,
      signal,
      onProgress,
    });
    await assert.rejects(run, (reason) => reason === "enough");
    assert.deepEqual([namesIn(at()), Deno.readTextFileSync(output)], [
      ["in.parquet", "out.parquet"],
      "earlier",
    ]);
  }
});

fileTest("an input that changes between passes is an error", async (at) => {
  const input = await makeInput(at("in.parquet"));
  const onProgress = ({ pass }: Progress) => pass === 2 && Deno.utimeSync(input, 0, 0);
  await assert.rejects(
    projectFile({
      command: "l1inf",
      input,
      output: at("out.parquet"),
      ratio: 0.2,
      memory: "600KB",
      onProgress,
    }),
    {
      code: "INPUT_CHANGED",
      message: /in.parquet: The file changed/,
    },
  );
  assert.deepEqual(namesIn(at()), ["in.parquet"]);
});

fileTest("options are checked before any file is touched", async (at) => {
  const good = { command: "l1inf", input: at("none"), output: at("out.csv"), ratio: 0.5 };
  const mistakes: [object, RegExp][] = [
    [{ radius: 1 }, /only one of radius and ratio/],
    [{ ratio: undefined }, /Give radius, ratio, or keep/],
    [{ ratio: -1 }, /ratio is -1/],
    [{ chunkrows: 5 }, /Did you mean chunkRows/],
    [{ command: "l1info" }, /Did you mean l1inf/],
    [{ memory: "lots" }, /such as 64MB/],
    [{ nulls: "drop" }, /"error", "zero", or "skip"/],
    [{ output: at("out.xlsx") }, /which format/],
    [{ ratio: undefined, keep: 0.1 }, /such as 10%/],
  ];
  for (const [mistake, message] of mistakes) {
    await assert.rejects(projectFile({ ...good, ...mistake } as never), {
      name: "ArgumentError",
      message,
    });
  }
});
