import assert from "node:assert/strict";
import {
  commandLine,
  duckWrite,
  finish,
  namesIn,
  noiseColumns,
  normball,
  shell,
  slowTest,
  start,
  until,
} from "../support/files.ts";
import { seeded } from "../support/random.ts";

const ARGS = "l1inf in.parquet -o out.parquet --ratio 0.3 --force --memory 1MB --threads 1 -q";

async function prepare(at: (name: string) => string) {
  await duckWrite(at("in.parquet"), 100_000, noiseColumns(8), "row_group_size 4096");
  Deno.writeTextFileSync(at("out.parquet"), "earlier");
}

function assertUntouched(at: (name?: string) => string) {
  assert.deepEqual([namesIn(at()), Deno.readTextFileSync(at("out.parquet"))], [[
    "in.parquet",
    "out.parquet",
  ], "earlier"]);
}

const hasWorkspace = (folder: string) =>
  namesIn(folder).some((name) => name.startsWith(".normball-"));

slowTest("a full disk is a short error, and the earlier output stays", async (at) => {
  await prepare(at);
  const limited = await shell(at(), `trap '' XFSZ; ulimit -f 200; normball ${ARGS}`);
  assert.deepEqual(
    [limited.code, /^normball: Cannot write out.parquet: .*another disk.\n$/.test(limited.err)],
    [1, true],
    limited.err,
  );
  assertUntouched(at);
  if (Deno.build.os !== "linux") return;
  const full = await shell(at(), "normball l1inf in.parquet -o - --ratio 0.3 > /dev/full");
  assert.deepEqual([full.code, full.err], [
    1,
    "normball: Cannot write standard output: the disk is full. Free some space, or write to another disk.\n",
  ]);
});

slowTest("a folder that may not be written is a short error", async (at) => {
  await prepare(at);
  Deno.mkdirSync(at("locked"), { mode: 0o555 });
  // Root may write to any ordinary folder.
  const folder = Deno.uid() === 0 ? "/sys" : "locked";
  const args = `l1inf in.parquet -o ${folder}/out.csv --ratio 0.3`.split(" ");
  const { code, err } = await finish(start(commandLine(args, ["-A"]), at()));
  assert.equal(code, 1);
  assert.match(err, /^normball: Cannot write .*: (permission is denied|.* is read-only).*\n$/);
});

slowTest("a missing Deno permission is a short error that names the flag", async (at) => {
  await prepare(at);
  for (
    const [permission, flag] of [["-R", "--allow-write"], ["-W", "--allow-read"], [
      `--allow-read=${at()} -W`,
      "--allow-read",
    ]]
  ) {
    const { code, err } = await finish(
      start(commandLine(ARGS.split(" "), permission.split(" ")), at()),
    );
    assert.deepEqual([code, err.includes(flag), err.trim().split("\n").length], [1, true, 1], err);
    assertUntouched(at);
  }
});

slowTest("Ctrl-C and SIGTERM clean up, also while waiting for input", async (at) => {
  await prepare(at);
  for (const [signal, status] of [["SIGINT", 130], ["SIGTERM", 143]] as const) {
    const child = start(commandLine(ARGS.replace("in.parquet", "-").split(" ")), at()),
      writer = child.stdin.getWriter();
    await writer.write(Deno.readFileSync(at("in.parquet")).subarray(0, 1000));
    await until(() => hasWorkspace(at()));
    child.kill(signal);
    const { code, err } = await finish(child);
    await writer.abort();
    assert.deepEqual([code, err], [status, `normball: Stopped by ${signal}.\n`]);
    assertUntouched(at);
  }
});

slowTest(
  "a kill at any moment leaves the earlier output or the whole new one, and the next run tidies up",
  async (at) => {
    await prepare(at);
    const began = Date.now();
    await normball(at(), ARGS.replace("out.parquet", "whole.parquet"));
    const duration = Date.now() - began,
      whole = Deno.readFileSync(at("whole.parquet")),
      random = seeded(5);
    for (let round = 0; round < 7; round++) {
      const child = start(commandLine(ARGS.split(" ")), at());
      if (round === 6) {
        await until(() =>
          namesIn(at()).some((name) =>
            name[0] === "." && Deno.statSync(at(name)).mtime! > new Date(Date.now() - 20)
          )
        );
      } else await new Promise((resolve) => setTimeout(resolve, duration * (0.3 + 0.7 * random())));
      await finish(start(["kill", "-KILL", `${child.pid}`], at()));
      await finish(child);
      const bytes = Deno.readFileSync(at("out.parquet"));
      if (bytes.length !== "earlier".length) assert.deepEqual(bytes, whole);
    }
    // One that was killed before it held its lock is left alone for a minute.
    for (const name of namesIn(at()).filter((name) => name.startsWith(".normball-"))) {
      if (!namesIn(at(name)).includes("lock")) Deno.utimeSync(at(name), 0, 0);
    }
    assert.ok(hasWorkspace(at()));
    assert.equal((await normball(at(), ARGS)).code, 0);
    assert.deepEqual(namesIn(at()), ["in.parquet", "out.parquet", "whole.parquet"]);
  },
);

slowTest("after a failure a pipe gets no end, and head ends the run quietly", async (at) => {
  await duckWrite(
    at("in.parquet"),
    50_000,
    "if(i = 49999, null, i)::double as w",
    "row_group_size 2048",
  );
  const args = "owl in.parquet -o - --weights l1 --ratio 0.5 --memory 100KB";
  for (
    const [format, end] of [["arrows", "ffffffff00000000"], ["parquet", "50415231"], [
      "arrow",
      "4152524f5731",
    ]]
  ) {
    const { code, bytes } = await normball(at(), `${args} --format ${format}`);
    assert.ok(code === 1 && bytes.length > 100_000 && !bytes.subarray(-8).toHex().endsWith(end));
  }
  const { code, out, err } = await shell(at(), `normball ${args} --format csv | head -n 2`);
  assert.deepEqual([code, out, err], [0, "w\n0.0\n", ""]);
});

slowTest("the output may be the input, and a link and its permissions stay", async (at) => {
  await prepare(at);
  await normball(at(), ARGS);
  Deno.symlinkSync("in.parquet", at("link.parquet"));
  Deno.chmodSync(at("in.parquet"), 0o640);
  assert.equal((await normball(at(), ARGS.replace("out.parquet", "link.parquet"))).code, 0);
  assert.deepEqual(Deno.readFileSync(at("in.parquet")), Deno.readFileSync(at("out.parquet")));
  assert.deepEqual([
    Deno.lstatSync(at("link.parquet")).isSymlink,
    Deno.statSync(at("in.parquet")).mode! & 0o777,
  ], [true, 0o640]);
});
