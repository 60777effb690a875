// One thread of the process does all the networking, and every other thread is its client. So
// readers can wait for bytes without being asynchronous, requests go on while threads compute, and
// the S3 client with its credentials is loaded once.
import threads, { type MessagePort, type Worker } from "node:worker_threads";
import { FileError } from "../../core/errors.ts";
import { LIMITS, starterFor } from "../starter.ts";
import {
  type Answer,
  ANSWERS,
  type ClientMessage,
  HEARTBEATS,
  type Operation,
  type RequestOf,
  type ResultOf,
} from "./service.ts";
import { stoppingSignals } from "./stopping.ts";

/** The network thread is taken for dead after so many seconds without a sign of life. */
const MAX_SILENT_SECONDS = 60;

/**
 * The network thread's end of a client. Answers wait in `port`, where a blocked client can poll for
 * them, and a message on `wakeUp` tells an idle client that one has come.
 */
export interface NetworkChannel {
  port: MessagePort;
  wakeUp: MessagePort;
  counters: SharedArrayBuffer;
}

let network: Worker | undefined;
let client: Client | undefined;
let connect = connectChannel;

/** Hands a channel to the network thread, and starts that thread if this is the first. */
export function connectChannel(channel: NetworkChannel): void {
  if (!network) {
    const entry = starterFor(new URL("../network/thread.ts", import.meta.url));
    network = new threads.Worker(entry, { workerData: stoppingSignals, resourceLimits: LIMITS });
    network.on("error", ({ message }: Error) => client?.fail(message.split("\n")[0]));
    network.unref();
  }
  network.postMessage(channel, [channel.port, channel.wakeUp]);
}

/** Makes this worker thread connect through its parent, so that it starts no network thread. */
export function connectThroughParent(parent: MessagePort): void {
  connect = (channel) => parent.postMessage({ channel }, [channel.port, channel.wakeUp]);
}

/** A request that has been sent. */
export class Call<T> {
  readonly #action: string;
  readonly #id: number;
  #answer?: Answer;
  #answered?: PromiseWithResolvers<void>;

  constructor(action: string, id: number) {
    this.#action = action;
    this.#id = id;
  }

  settle(answer: Answer): void {
    this.#answer = answer;
    this.#answered?.resolve();
  }

  /** Blocks this thread until the result is there. */
  wait(): T {
    client!.waitUntil(() => this.#answer !== undefined);
    const { value, error } = this.#answer!;
    if (!error) return value as T;
    const message = error.code === "IO_FAILED" ? `Cannot ${this.#action}: ${error.message}.` : null;
    throw new FileError(error.code, message ?? error.message);
  }

  async result(): Promise<T> {
    if (!this.#answer) {
      this.#answered ??= Promise.withResolvers();
      await client!.keepAlive(this.#answered.promise);
    }
    return this.wait();
  }

  /** Makes the request fail soon, unless it has ended or must not be interrupted. */
  cancel(): void {
    if (!this.#answer) client!.post({ cancel: this.#id });
  }

  /** Cancels the request, and frees the memory of its result. */
  drop(): void {
    this.cancel();
    if (this.#answer?.value instanceof ArrayBuffer) this.#answer.value.transfer(0);
  }
}

class Client {
  readonly #port: MessagePort;
  readonly #counters = new Int32Array(new SharedArrayBuffer(8));
  readonly #open = new Map<number, Call<unknown>>();
  #sent = 0;
  #heartbeats = 0;
  #silence = 0;
  #failure?: string;
  #awaited = 0;
  #watch?: ReturnType<typeof setInterval>;

  constructor() {
    const data = new threads.MessageChannel();
    const wakeUp = new threads.MessageChannel();
    this.#port = data.port1;
    wakeUp.port1.on("message", () => this.#collect());
    wakeUp.port1.unref();
    try {
      connect({ port: data.port2, wakeUp: wakeUp.port2, counters: this.#counters.buffer });
    } catch (error) {
      this.fail((error as Error).message);
    }
  }

  send<T>(action: string, name: Operation, request: object): Call<T> {
    const id = ++this.#sent;
    const call = new Call<T>(action, id);
    this.#open.set(id, call);
    if (this.#failure) this.fail(this.#failure);
    else this.post({ id, name, request }, "bytes" in request ? [request.bytes as ArrayBuffer] : []);
    return call;
  }

  post(message: ClientMessage, transferred: ArrayBuffer[] = []): void {
    this.#port.postMessage(message, transferred);
  }

  waitUntil(done: () => boolean): void {
    while (!done()) {
      const answers = Atomics.load(this.#counters, ANSWERS);
      this.#collect();
      if (done()) return;
      if (Atomics.wait(this.#counters, ANSWERS, answers, 1000) === "timed-out") {
        this.#checkHeartbeat();
      }
    }
  }

  /** Keeps the process from ending, but only while an answer is awaited. */
  async keepAlive(answered: Promise<void>): Promise<void> {
    if (this.#awaited++ === 0) this.#watch = setInterval(() => this.#checkHeartbeat(), 1000);
    await answered;
    if (--this.#awaited === 0) clearInterval(this.#watch);
  }

  fail(cause: string): void {
    this.#failure ??= cause.replace(/\.$/, "");
    const message = `the thread that uses the network has failed (${this.#failure})`;
    for (const [id, call] of this.#open) call.settle({ id, error: { code: "IO_FAILED", message } });
    this.#open.clear();
  }

  #collect(): void {
    for (;;) {
      const answer = threads.receiveMessageOnPort(this.#port)?.message as Answer | undefined;
      if (!answer) return;
      this.#open.get(answer.id)?.settle(answer);
      this.#open.delete(answer.id);
    }
  }

  /** Checks that the network thread still lives. It is called once a second while waiting. */
  #checkHeartbeat(): void {
    const heartbeats = Atomics.load(this.#counters, HEARTBEATS);
    this.#silence = heartbeats === this.#heartbeats ? this.#silence + 1 : 0;
    this.#heartbeats = heartbeats;
    if (this.#silence > MAX_SILENT_SECONDS) this.fail("it does not answer");
  }
}

/** Sends a request, and transfers any `bytes` in it. `action` completes "Cannot …" on failure. */
export function ask<Name extends Operation>(
  action: string,
  name: Name,
  request: RequestOf<Name>,
): Call<ResultOf<Name>> {
  client ??= new Client();
  return client.send(action, name, request);
}
