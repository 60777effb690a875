import { FileError } from "../../core/errors.ts";
import type { UploadPart } from "../deferred_writes.ts";
import { ask, type Call } from "./network_client.ts";
import { STOPPED } from "./stopping.ts";

/** How many bytes of parts may be on their way, unless that is less than one part. */
const MAX_BYTES_IN_FLIGHT = 1 << 25;

export function sendPart(part: UploadPart, bytes: Uint8Array): Call<string> {
  return ask(`write ${part.path}`, "sendPart", { part, bytes: bytes.buffer as ArrayBuffer });
}

/** Tracks the parts of an output that are being sent, and slows the writer to their pace. */
export class Traffic {
  readonly #calls = new Set<Call<unknown>>();
  readonly #sending = new Set<Promise<unknown>>();
  #bytes = 0;
  #failure?: unknown;

  /** Sends a part once its upload has begun. */
  send(begun: Promise<UploadPart>, bytes: Uint8Array): Promise<string> {
    const { length } = bytes;
    const sent = begun.then(async (part) => {
      this.check();
      const call = sendPart(part, bytes);
      this.#calls.add(call);
      return await call.result().finally(() => this.#calls.delete(call));
    });
    const ended = sent.catch((error) => this.#failure ??= error).finally(() => {
      this.#bytes -= length;
      this.#sending.delete(ended);
    });
    this.#bytes += length;
    this.#sending.add(ended);
    return sent;
  }

  /** Settles once there is room for more. */
  async room(): Promise<void> {
    while (this.#bytes >= MAX_BYTES_IN_FLIGHT && this.#sending.size > 1) {
      await Promise.race(this.#sending);
    }
    this.check();
  }

  /** Throws if a part has failed, or the output has been stopped. */
  check(): void {
    if (this.#failure) throw this.#failure;
  }

  stop(): void {
    this.#failure ??= new FileError("IO_FAILED", `Cannot write the output: ${STOPPED}.`);
    for (const call of this.#calls) call.cancel();
  }
}
