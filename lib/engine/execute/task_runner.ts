import type { DeferredWrite } from "../../storage/deferred_writes.ts";
import { halfTypeOf } from "../../table/own_types.ts";
import { Opener } from "../read/opener.ts";
import { serialOf } from "../plan/partition.ts";
import { PartitionReader } from "../read/partition_reader.ts";
import type { PassInput, PassTable, PlacedChunk } from "./pass.ts";
import { DEFERRED_WRITE, PendingWrites } from "../write/pending_writes.ts";
import type { Outcome, Task } from "./task.ts";

/** Runs tasks on this thread. A task's result depends on the task alone; the cache only saves time. */
export class TaskRunner {
  readonly #passes: PassTable;
  readonly #cached = new Map<number, PlacedChunk[]>();
  readonly #pendingWrites = new PendingWrites();
  readonly #opener = new Opener();
  readonly #otherOpener = new Opener();

  constructor(passes: PassTable) {
    this.#passes = passes;
  }

  async run(task: Task): Promise<Outcome> {
    const { partition, pendingFolder } = task;
    if (task.pass === DEFERRED_WRITE) {
      return {
        value: await this.#pendingWrites.writeDeferred(
          task.request as DeferredWrite,
          pendingFolder,
        ),
        rows: 0,
      };
    }
    const ahead = task.ahead &&
      {
        ...task.ahead,
        partitions: task.ahead.partitions.filter((each) => !this.#cached.has(serialOf(each))),
      };
    const source = await this.#opener.open(partition, ahead);
    const reader = new PartitionReader(source, task, this.#cached);
    const input: PassInput = {
      partition,
      names: reader.names,
      half: halfTypeOf(source, partition.file.matrix),
      chunks: (whole = false) => reader.chunks(whole),
      batches: (columns) => reader.batches(columns),
      hold: (columns) => reader.hold(columns),
      deferWrite: (bytes) => this.#pendingWrites.put(bytes, pendingFolder),
      open: (other) => this.#otherOpener.open(other),
      invoke: ({ name, request }) => this.#call(name, input, request) as never,
    };
    const value = await this.#call(task.pass, input, task.request);
    const pendingFiles = await this.#pendingWrites.flush();
    reader.finish();
    return { value, rows: reader.rows, pendingFiles };
  }

  #call(name: string, input: PassInput, request: unknown): unknown {
    const listed = this.#passes.get(name);
    if (!listed) throw new TypeError(`${name} is not among the listed passes`);
    return listed(input, request as never);
  }
}
