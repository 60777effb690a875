// Output and signals.

function writeLine(stream: { writeSync(bytes: Uint8Array): number }, text: string): void {
  const bytes = new TextEncoder().encode(text);
  for (let done = 0; done < bytes.length;) done += stream.writeSync(bytes.subarray(done));
}

/** Prints a result, on standard output. */
export function print(text: string): void {
  writeLine(Deno.stdout, `${text}\n`);
}

/** Tells the user something, on standard error. If nobody listens there, the work goes on. */
export function say(text: string, end = "\n"): void {
  try {
    writeLine(Deno.stderr, text + end);
  } catch (error) {
    if (!isBrokenPipe(error)) throw error;
  }
}

/** Text from a file, with its control characters made visible so that a terminal does not obey them. */
export function plain(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

/** Whether whatever read our output has stopped, as `head` does. */
export function isBrokenPipe(error: unknown): boolean {
  return error instanceof Deno.errors.BrokenPipe ||
    (error instanceof Error && isBrokenPipe(error.cause));
}

/** The reason for stopping on a signal. */
export class Interrupted extends Error {
  /** The exit status, as shells give it: 128 and the signal's number. */
  readonly status: number;

  constructor(signal: string, number: number) {
    super(`Stopped by ${signal}.`);
    this.status = 128 + number;
  }
}

/** The signals that stop a run, with their numbers. */
export const SIGNALS: Record<string, number> = Deno.build.os === "windows"
  ? { SIGINT: 2 }
  : { SIGINT: 2, SIGTERM: 15 };

/** Aborts on Ctrl-C or SIGTERM, so that the work can clean up. A second one exits. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const [name, number] of Object.entries(SIGNALS)) {
    Deno.addSignalListener(name as Deno.Signal, () => {
      if (controller.signal.aborted) Deno.exit(128 + number);
      controller.abort(new Interrupted(name, number));
    });
  }
  return controller.signal;
}
