// `deno task test:fast`. Its arguments, such as `--filter NAME`, go to `deno test`.
//
// The tests run the command line inside their process and change its working folder to do so. So
// they are shared out among processes, and not among the threads of `deno test --parallel`.

/** Each process loads and compiles the library anew, so more than a few gain nothing. */
const PROCESSES = Math.min(4, navigator.hardwareConcurrency);

const FLAGS = "--lock=deno.lock --no-check -RWES --allow-ffi --allow-run --allow-net=127.0.0.1";

const VARIABLES = {
  NORMBALL_FAST: "1",
  NORMBALL_CHECK_BUFFERS: "1",
  NORMBALL_RUNS: Deno.env.get("NORMBALL_RUNS") ?? "0.1",
  // The command line would send its work to a developer's own queue.
  NORMBALL_REDIS_URL: "",
  NO_COLOR: "1",
};

/** The line of a test that was left out, or that passed within a second. */
const UNREMARKABLE = /^.* \.\.\. (ignored|ok) \([\d.]+[mµ]s\)\n/gm;

/** Runs one share of the tests, prints its failures and slow tests, and says whether it passed. */
async function runShare(index: number): Promise<boolean> {
  const share = ["tests/fast.ts", "--", `${index}`, `${PROCESSES}`];
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["test", ...FLAGS.split(" "), ...Deno.args, ...share],
    env: VARIABLES,
    stderr: "inherit",
  }).output();
  console.log(new TextDecoder().decode(stdout).replace(UNREMARKABLE, ""));
  return success;
}

const passed = await Promise.all(Array.from({ length: PROCESSES }, (_, index) => runShare(index)));
Deno.exitCode = passed.every(Boolean) ? 0 : 1;
