// The entry point of the network thread. See remote/network_client.ts.
import { parentPort, workerData } from "node:worker_threads";
import { NormballError } from "../../core/errors.ts";
import { isWeb, withoutSecrets } from "../paths.ts";
import type { NetworkChannel } from "../remote/network_client.ts";
import {
  type Answer,
  ANSWERS,
  type ClientMessage,
  type Handlers,
  HEARTBEATS,
} from "../remote/service.ts";
import { STOPPED } from "../remote/stopping.ts";
import * as web from "./web.ts";

/** Chooses the code for a request. The AWS SDK is loaded only once a request needs it. */
async function handlersFor(request: unknown): Promise<Partial<Handlers>> {
  const { path, file } = request as { path?: string; file?: { path: string } };
  if (isWeb(path ?? file?.path ?? "")) return web;
  return await import("./s3.ts") satisfies Handlers;
}

function errorOf(error: unknown): Answer["error"] {
  if (error instanceof NormballError) return { code: error.code, message: error.message };
  const text = withoutSecrets(String((error as Error)?.message ?? error).split("\n")[0]);
  const cause = /Requires \w+ access/.test(text) ? `Deno needs a permission. ${text}` : text;
  return { code: "IO_FAILED", message: cause.replace(/\.$/, "") };
}

/** For each client, known by its counters, the requests that are under way. */
const clients = new Map<Int32Array, Map<number, AbortController>>();
let interrupted = false;

function serve({ port, wakeUp, counters: shared }: NetworkChannel): void {
  const counters = new Int32Array(shared);
  const running = new Map<number, AbortController>();
  clients.set(counters, running);

  async function answerTo(id: number, name: keyof Handlers, request: unknown): Promise<Answer> {
    const controller = new AbortController();
    if (interrupted) controller.abort();
    running.set(id, controller);
    try {
      const handler = (await handlersFor(request))[name]!;
      return { id, value: await handler(request as never, { signal: controller.signal }) };
    } catch (error) {
      const stopped = controller.signal.aborted && !(error instanceof NormballError);
      return { id, error: stopped ? { code: "IO_FAILED", message: STOPPED } : errorOf(error) };
    } finally {
      running.delete(id);
    }
  }

  port.on("message", async (message: ClientMessage) => {
    if ("cancel" in message) return running.get(message.cancel)?.abort();
    const answer = await answerTo(message.id, message.name, message.request);
    // A body that has been sent is freed now, or bodies would pile up until a collection.
    if (!answer.error) (message.request as { bytes?: ArrayBuffer }).bytes?.transfer(0);
    port.postMessage(answer, answer.value instanceof ArrayBuffer ? [answer.value] : []);
    Atomics.add(counters, ANSWERS, 1);
    Atomics.notify(counters, ANSWERS);
    wakeUp.postMessage(null);
  });
  port.on("close", () => {
    for (const controller of running.values()) controller.abort();
    clients.delete(counters);
    wakeUp.close();
  });
}

for (const name of workerData as Deno.Signal[]) {
  Deno.addSignalListener(name, () => {
    interrupted = true;
    for (const running of clients.values()) running.forEach((controller) => controller.abort());
  });
}
// A socket that fails after its request was given up must not end the thread.
for (const type of ["error", "unhandledrejection"]) {
  addEventListener(type, (event) => event.preventDefault());
}
setInterval(() => clients.forEach((_, counters) => Atomics.add(counters, HEARTBEATS, 1)), 500);
parentPort!.on("message", serve);
