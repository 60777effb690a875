/** How far a run has come. */
export interface Progress {
  /** What this pass over the data does. */
  phase: "measuring" | "refining" | "gathering" | "writing" | "reading" | "checking";
  /** Its number, from 1. */
  pass: number;
  /** The rows that it has finished. */
  rows: number;
  /** The bytes of decoded data that it has finished. */
  bytes: number;
  /** The bytes that it will have finished at its end; null for a stream. */
  totalBytes: number | null;
}

/** How a program steers and watches a run. */
export interface Controls {
  /** Stops the run, which then rejects with the signal's reason and leaves no output. */
  signal?: AbortSignal;
  /** Called as each part of the data is finished. */
  onProgress?: (progress: Progress) => void;
  /** Called once for each thing that the user should know, as soon as it is found. */
  onWarning?: (message: string) => void;
}

/** What a run has told the user. Each thing is said once. */
export class Warnings {
  readonly all: string[] = [];
  readonly #tell: Controls["onWarning"];

  constructor({ onWarning }: Controls) {
    this.#tell = onWarning;
  }

  readonly add = (message: string): void => {
    if (this.all.includes(message)) return;
    this.all.push(message);
    this.#tell?.(message);
  };
}
