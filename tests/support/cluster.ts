// A real Redis on loopback, and real worker processes.
import { Redis } from "ioredis";
import { commandLine, finish, needing, slowTest, spawn, start, until } from "./files.ts";

export const PASSWORD = "s3cret-word";
export const PERMISSIONS = ["-RWE", "--allow-net=127.0.0.1"];

export function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** A process whose standard error can be watched. */
export class Watched {
  log = "";
  readonly ended: Promise<number>;

  constructor(readonly child: Deno.ChildProcess) {
    const streams = [child.stdout, child.stderr].map(async (stream) => {
      for await (const text of stream.pipeThrough(new TextDecoderStream())) this.log += text;
    });
    this.ended = Promise.all([child.status, child.stdin.close(), ...streams]).then(([{ code }]) =>
      code
    );
  }

  stop(signal: Deno.Signal): Promise<number> {
    try {
      this.child.kill(signal);
    } catch {
      // It has ended already.
    }
    return this.ended;
  }
}

export class Cluster {
  readonly port = freePort();
  readonly url = `redis://:${PASSWORD}@127.0.0.1:${this.port}`;
  readonly #processes: Watched[] = [];
  redis!: Watched;

  constructor(readonly folder: string) {}

  watch(command: string[], folder = this.folder, variables?: Record<string, string>): Watched {
    this.#processes.push(new Watched(spawn(command, folder, variables)));
    return this.#processes.at(-1)!;
  }

  async startRedis(flags = "") {
    const settings =
      `--bind 127.0.0.1 --port ${this.port} --requirepass ${PASSWORD} --appendonly yes --appendfsync always ${flags}`;
    this.redis = this.watch(["redis-server", ...settings.trim().split(" ")]);
    await until(() => this.redis.log.includes("Ready to accept"));
  }

  async startWorker(url = this.url, permissions = PERMISSIONS) {
    const worker = this.watch(
      commandLine(["worker", "--redis", url, "--root", "data", "--threads", "1"], permissions),
    );
    await until(() => /ready|normball:/.test(worker.log));
    return worker;
  }

  command(args: string, url = this.url, permissions = PERMISSIONS) {
    return commandLine([...args.split(" "), "--redis", url], permissions);
  }

  run(args: string, url = this.url, permissions = PERMISSIONS) {
    return finish(start(this.command(args, url, permissions), this.folder));
  }

  /** Gives Redis one command. Its words are split at spaces, and `last` is one more. */
  call(line: string, ...last: string[]): Promise<unknown> {
    const [command, ...words] = line.split(" ");
    const redis = new Redis(this.url);
    return redis.call(command, ...words, ...last).finally(() => redis.disconnect());
  }

  /** The keys in Redis, but for those that workers write while they merely listen. */
  async keys(): Promise<string[]> {
    const all = await this.call("keys *") as string[];
    return all.filter((key) => !/^bull:normball:(stalled-check|meta|workers)$/.test(key));
  }

  async stop() {
    for (const each of this.#processes) await each.stop("SIGKILL");
  }
}

/** A test with a Redis of its own and a folder `data`. It is slow unless `test` says otherwise. */
export function clusterTest(
  name: string,
  body: (cluster: Cluster, at: (name?: string) => string) => Promise<void>,
  test = slowTest,
) {
  needing("redis-server", test)(name, async (at) => {
    const cluster = new Cluster(at());
    Deno.mkdirSync(at("data"));
    try {
      await cluster.startRedis();
      await body(cluster, at);
    } finally {
      await cluster.stop();
    }
  });
}
