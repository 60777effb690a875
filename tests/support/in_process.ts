// The command line inside the test's own process, which saves half a second of loading for each run.
import { Buffer } from "node:buffer";
import { runProgram } from "../../cli/program.ts";

/** Replaces some methods of an object until the result is disposed of. */
function replace(target: object, methods: object): Disposable {
  const originals = Object.fromEntries(Object.keys(methods).map((name) => [name, target[name]]));
  Object.assign(target, methods);
  return { [Symbol.dispose]: () => void Object.assign(target, originals) };
}

/** The methods of an output stream that is a pipe into `parts`. */
function writingTo(parts: Uint8Array[]) {
  function writeSync(bytes: Uint8Array): number {
    parts.push(Uint8Array.from(bytes));
    return bytes.length;
  }
  const write = (bytes: Uint8Array) => Promise.resolve(writeSync(bytes));
  return { write, writeSync, isTerminal: () => false };
}

/** The methods of an input stream that holds `unread`. */
function readingFrom(unread: Uint8Array) {
  function read(buffer: Uint8Array): Promise<number | null> {
    const part = unread.subarray(0, buffer.length);
    buffer.set(part);
    unread = unread.subarray(part.length);
    return Promise.resolve(part.length || null);
  }
  return { read };
}

async function runAlone(args: string[], cwd: string, input: Uint8Array) {
  const stdout: Uint8Array[] = [];
  const stderr: Uint8Array[] = [];
  using _stdin = replace(Deno.stdin, readingFrom(input));
  using _stdout = replace(Deno.stdout, writingTo(stdout));
  using _stderr = replace(Deno.stderr, writingTo(stderr));
  // A command never removes its listeners, and they would keep Ctrl-C from stopping the tests.
  using _signals = replace(Deno, { addSignalListener() {} });
  const previous = Deno.cwd();
  Deno.chdir(cwd);
  try {
    const code = await runProgram(args);
    const joined = (parts: Uint8Array[]) => new Uint8Array(Buffer.concat(parts));
    return { code, stdout: joined(stdout), stderr: joined(stderr) };
  } finally {
    Deno.chdir(previous);
    Deno.exitCode = 0;
  }
}

let lastRun: Promise<unknown> = Promise.resolve();

/** Runs take turns, since a process has only one working folder and one set of standard streams. */
export function runInProcess(args: string[], cwd: string, input: Uint8Array) {
  const run = lastRun.then(() => runAlone(args, cwd, input));
  lastRun = run.catch(() => {});
  return run;
}
