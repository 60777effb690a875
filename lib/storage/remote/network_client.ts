// One thread of the process does all its networking, and every other has a line to it. So readers
// can wait for bytes without being asynchronous, requests go on while threads compute, and the S3
// client with its credentials is loaded once.
import threads, { type MessagePort, type Worker } from "node:worker_threads";
import { FileError } from "../../core/errors.ts";
import { LIMITS, starterFor } from "../starter.ts";
import {
  type Answer,
  ANSWERS,
  BEATS,
  type Operation,
  type Order,
  type RequestOf,
  type ResultOf,
} from "./service.ts";
import { stoppingSignals } from "./stopping.ts";

/** The network thread is taken for dead after so many seconds without a sign of life. */
const SILENCE = 60;

/** The network thread's end of a line. The bell rings for each answer, which stays in the port. */
export interface NetworkChannel {
  port: MessagePort;
  bell: MessagePort;
  counters: SharedArrayBuffer;
}

let network: Worker | undefined;
let line: Line | undefined;
let handOver = connectChannel;

/** Connects a line to the network thread, which starts with the first. */
export function connectChannel(channel: NetworkChannel): void {
  if (!network) {
    const entry = starterFor(new URL("../network/thread.ts", import.meta.url));
    network = new threads.Worker(entry, { workerData: stoppingSignals, resourceLimits: LIMITS });
    network.on("error", ({ message }: Error) => line?.fail(message.split("\n")[0]));
    network.unref();
  }
  network.postMessage(channel, [channel.port, channel.bell]);
}

/** Has this worker thread send its plug to its parent, and not start a network thread of its own. */
export function connectThroughParent(parent: MessagePort): void {
  handOver = (channel) => parent.postMessage({ channel }, [channel.port, channel.bell]);
}

/** A request that has been sent. */
export class Call<T> {
  readonly #action: string;
  readonly #id: number;
  #answer?: Answer;
  #heard?: PromiseWithResolvers<void>;

  constructor(action: string, id: number) {
    this.#action = action;
    this.#id = id;
  }

  settle(answer: Answer): void {
    this.#answer = answer;
    this.#heard?.resolve();
  }

  /** Blocks this thread until the result is there. */
  wait(): T {
    line!.waitUntil(() => this.#answer !== undefined);
    const { value, error } = this.#answer!;
    if (!error) return value as T;
    const { code, message } = error;
    throw new FileError(
      code,
      code === "IO_FAILED" ? `Cannot ${this.#action}: ${message}.` : message,
    );
  }

  async result(): Promise<T> {
    if (!this.#answer) {
      this.#heard ??= Promise.withResolvers();
      await line!.keepAlive(this.#heard.promise);
    }
    return this.wait();
  }

  /** Has it fail soon, unless it has ended or must not be cut short. */
  cancel(): void {
    if (!this.#answer) line!.post({ cancel: this.#id });
  }

  /** Cancels it, and gives back the memory of its result. */
  drop(): void {
    this.cancel();
    if (this.#answer?.value instanceof ArrayBuffer) this.#answer.value.transfer(0);
  }
}

class Line {
  readonly #port: MessagePort;
  readonly #counters = new Int32Array(new SharedArrayBuffer(8));
  readonly #open = new Map<number, Call<unknown>>();
  #sent = 0;
  #beats = 0;
  #silence = 0;
  #failure?: string;
  #awaited = 0;
  #watch?: ReturnType<typeof setInterval>;

  constructor() {
    const data = new threads.MessageChannel();
    const bell = new threads.MessageChannel();
    this.#port = data.port1;
    bell.port1.on("message", () => this.#collect());
    bell.port1.unref();
    try {
      handOver({ port: data.port2, bell: bell.port2, counters: this.#counters.buffer });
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

  post(order: Order, moved: ArrayBuffer[] = []): void {
    this.#port.postMessage(order, moved);
  }

  waitUntil(done: () => boolean): void {
    while (!done()) {
      const answers = Atomics.load(this.#counters, ANSWERS);
      this.#collect();
      if (done()) return;
      if (Atomics.wait(this.#counters, ANSWERS, answers, 1000) === "timed-out") this.#listen();
    }
  }

  /** A line keeps the process from ending only while an answer is awaited. */
  async keepAlive(heard: Promise<void>): Promise<void> {
    if (this.#awaited++ === 0) this.#watch = setInterval(() => this.#listen(), 1000);
    await heard;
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

  /** Called once a second while waiting. */
  #listen(): void {
    const beats = Atomics.load(this.#counters, BEATS);
    this.#silence = beats === this.#beats ? this.#silence + 1 : 0;
    this.#beats = beats;
    if (this.#silence > SILENCE) this.fail("it does not answer");
  }
}

/** Sends a request, and with it any `bytes` in it. `action` completes "Cannot …" if it fails. */
export function ask<Name extends Operation>(
  action: string,
  name: Name,
  request: RequestOf<Name>,
): Call<ResultOf<Name>> {
  line ??= new Line();
  return line.send(action, name, request);
}
