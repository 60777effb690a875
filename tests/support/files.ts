// Scratch folders, the command line as a process, and the independent readers and writers.
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import type { Matrix } from "../../mod.ts";

/** Whether this is `deno task test:fast`. */
const FAST = Boolean(Deno.env.get("NORMBALL_FAST"));

/** A test that gets a folder of its own. `at("name")` is a path in it. */
export function fileTest(
  name: string,
  body: (at: (name?: string) => string) => Promise<void> | void,
) {
  Deno.test(name, async () => {
    const folder = await Deno.makeTempDir({ prefix: "normball-test-" });
    try {
      await body((name = "") => `${folder}/${name}`);
    } finally {
      await Deno.remove(folder, { recursive: true });
    }
  });
}

/**
 * A `fileTest` that `deno task test:fast` leaves out. Use it for a test that starts a process or a
 * server, or takes about a second or more.
 */
export const slowTest: typeof fileTest = FAST
  ? (name) => Deno.test.ignore(name, () => {})
  : fileTest;

export function isInstalled(program: string): boolean {
  try {
    return new Deno.Command(program, { args: ["--version"] }).outputSync().success;
  } catch {
    return false;
  }
}

/** A kind of test, skipped by name where a program is missing. CI lets none be skipped. */
export function needing(program: string, test = slowTest): typeof fileTest {
  if (FAST && test === slowTest) return test;
  return isInstalled(program) || Deno.env.get("NORMBALL_REQUIRE_ALL")
    ? test
    : (name) => Deno.test.ignore(`${name} (needs ${program})`, () => {});
}

/** The names in a folder, hidden ones too. */
export const namesIn = (folder: string) =>
  [...Deno.readDirSync(folder)].map(({ name }) => name).sort();

async function connectToDuckDb() {
  const { DuckDBInstance } = await import("@duckdb/node-api");
  return (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
}

/** DuckDB is loaded by the first query, since many files of tests make none. */
let connection: ReturnType<typeof connectToDuckDb> | undefined;

/** The rows of a DuckDB query, with numbers as numbers and the rest as JSON. */
export async function sql(query: string) {
  const duck = await (connection ??= connectToDuckDb());
  return (await duck.runAndReadAll(query)).getRowsJson();
}

/** The rows of a file with every value as DuckDB's text, after a row of the names and types. */
export async function contents(path: string, exclude = "") {
  const from = `select * ${exclude && `exclude (${exclude})`} from '${path}'`;
  const header = (await sql(`describe ${from}`)).map(([name, type]) => `${name} ${type}`);
  return [header, ...await sql(`select columns(*)::varchar from (${from})`)];
}

/** The matrix of a file as DuckDB reads it, given an expression for a row as a list. */
export async function matrixIn(
  path: string,
  row = "[*columns('^w')]",
): Promise<Matrix<Float64Array>> {
  const rows = (await sql(`select (${row})::double[] from '${path}'`)).map(([list]) =>
    list as number[]
  );
  return {
    data: Float64Array.from(rows.flat(), (x) => x ?? NaN),
    rows: rows.length,
    cols: rows[0]?.length ?? 0,
  };
}

/** SQL for a number that looks random, between -1 and 1, from the row `i` and a column. */
export const noise = (column: number | string) =>
  `((hash(i, ${column}) % 2000003)::double / 1000001.5 - 1)`;

/** SQL for `count` columns w0, w1, … of such numbers. */
export const noiseColumns = (count: number, type = "double") =>
  Array.from({ length: count }, (_, j) => `${noise(j)}::${type} as w${j}`).join(", ");

/** Has DuckDB write `rows` rows of some columns, which may use the row number `i`. */
export async function duckWrite(path: string, rows: number, columns: string, options = "") {
  await sql(
    `copy (select ${columns} from range(${rows}) t(i)) to '${path}' ${options && `(${options})`}`,
  );
  return path;
}

export const polars = async () => (await import("nodejs-polars")).default;

/** A file as Polars reads it. */
export async function polarsRead(path: string) {
  const pl = await polars(), bytes = Buffer.from(Deno.readFileSync(path));
  if (path.endsWith(".parquet")) return pl.readParquet(bytes);
  return path.endsWith(".arrows") ? pl.readIPCStream(bytes) : pl.readIPC(bytes);
}

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));

/** The command line that runs normball with these permissions. */
export function commandLine(
  args: string[],
  permissions = ["-RW", "--allow-env=NORMBALL_CHECK_BUFFERS"],
) {
  const flags = ["--no-prompt", "--quiet", "--config", `${ROOT}cli/deno.json`];
  return [Deno.execPath(), "run", ...permissions, ...flags, `${ROOT}cli/main.ts`, ...args];
}

/** Starts a program. If variables are given, it sees no others. */
export function spawn([program, ...args]: string[], cwd: string, only?: Record<string, string>) {
  const env = { NO_COLOR: "1", ...only };
  return new Deno.Command(program, {
    args,
    cwd,
    env,
    clearEnv: only !== undefined,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

/** `spawn`, but it fails a test that would slow `deno task test:fast` down. */
export function start(command: string[], cwd: string, only?: Record<string, string>) {
  // `deno info` runs no code, and is quick.
  if (FAST && command[1] !== "info") {
    throw new Error("This test starts a process. Declare it with slowTest.");
  }
  return spawn(command, cwd, only);
}

function bytesOf(input: Uint8Array | string) {
  return typeof input === "string" ? new TextEncoder().encode(input) : input;
}

function outcomeOf(
  { code, stdout, stderr }: { code: number; stdout: Uint8Array; stderr: Uint8Array },
) {
  const decoder = new TextDecoder();
  return { code, bytes: stdout, out: decoder.decode(stdout), err: decoder.decode(stderr) };
}

export async function finish(child: Deno.ChildProcess, input: Uint8Array | string = "") {
  const fed = child.stdin.locked
    ? undefined
    : ReadableStream.from([bytesOf(input)]).pipeTo(child.stdin).catch(() => {});
  const output = await child.output();
  await fed;
  return outcomeOf(output);
}

/**
 * Runs normball in a folder: as a process, or inside this one for `deno task test:fast`. The
 * arguments are split at spaces.
 */
export async function normball(cwd: string, args: string, input: Uint8Array | string = "") {
  const words = args.split(" ").filter(Boolean);
  if (!FAST) return await finish(start(commandLine(words), cwd), input);
  const { runInProcess } = await import("./in_process.ts");
  return outcomeOf(await runInProcess(words, cwd, bytesOf(input)));
}

/** Runs a shell line, in which `normball` is the command. */
export function shell(cwd: string, line: string) {
  const command = commandLine([]).map((word) => `'${word}'`).join(" ");
  return finish(
    start(["bash", "-o", "pipefail", "-c", `normball() { ${command} "$@"; }; ${line}`], cwd),
  );
}

/** Waits until something holds. */
export async function until(holds: () => unknown, seconds = 30) {
  for (const end = Date.now() + 1000 * seconds; !await holds();) {
    if (Date.now() > end) throw new Error(`never held: ${holds}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}
