import { createHash } from "node:crypto";
import { basename, dirname, join } from "node:path";
import { statOrNothing } from "./disk/stat.ts";
import { systemFault } from "./faults.ts";

const LOCK = "lock";
/** A workspace without a lock may be one that is being made, so it is left alone this long. */
const GRACE_MS = 60_000;

/**
 * A hidden folder for a run's unfinished files, on the same disk as where they will go. The run
 * holds a lock in it, which the system releases however the run ends; so the next run can tell the
 * leftovers of a killed one from the files of a live one, and removes them.
 */
export class Workspace {
  readonly path: string;
  readonly #lock: Deno.FsFile;
  #files = 0;

  /** Makes a workspace beside `target`, or among the system's temporary files. */
  constructor(target: string = join(temporaryFolder(), "normball")) {
    const folder = dirname(target),
      digest = createHash("sha256").update(basename(target)).digest("hex");
    const prefix = `.normball-${digest.slice(0, 8)}-`;
    try {
      this.path = join(Deno.realPathSync(folder), prefix + crypto.randomUUID().slice(0, 8));
      Deno.mkdirSync(this.path);
    } catch (error) {
      throw systemFault(error, `write in the folder ${folder}`);
    }
    try {
      // The lock gets its name once it is held.
      this.#lock = Deno.openSync(join(this.path, "new"), { createNew: true, write: true });
      this.#lock.lockSync(true);
      Deno.renameSync(join(this.path, "new"), join(this.path, LOCK));
    } catch (error) {
      Deno.removeSync(this.path, { recursive: true });
      throw systemFault(error, `write in the folder ${folder}`);
    }
    removeLeftovers(folder, prefix);
  }

  /** A path in the workspace that is not in use. */
  newPath(): string {
    return join(this.path, `${++this.#files}.tmp`);
  }

  /** Whether its disk takes names that differ in case for one, as those of macOS and Windows do. */
  ignoresCase(): boolean {
    return statOrNothing(join(this.path, LOCK.toUpperCase())) !== undefined;
  }

  [Symbol.dispose](): void {
    this.#lock.close();
    try {
      Deno.removeSync(this.path, { recursive: true });
    } catch {
      // Another run has just removed it, or the next one will.
    }
  }
}

function temporaryFolder(): string {
  try {
    // This needs no permission to read the environment.
    const probe = Deno.makeTempFileSync();
    Deno.removeSync(probe);
    return dirname(probe);
  } catch (error) {
    throw systemFault(error, "write a temporary file");
  }
}

function isAbandoned(path: string): boolean {
  try {
    using lock = Deno.openSync(join(path, LOCK), { write: true });
    return lock.tryLockSync(true);
  } catch (error) {
    return error instanceof Deno.errors.NotFound &&
      Date.now() - Number(Deno.statSync(path).mtime) > GRACE_MS;
  }
}

function removeLeftovers(folder: string, prefix: string): void {
  try {
    for (const { name, isDirectory } of Deno.readDirSync(folder)) {
      const path = join(folder, name);
      if (isDirectory && name.startsWith(prefix) && isAbandoned(path)) {
        Deno.removeSync(path, { recursive: true });
      }
    }
  } catch {
    // Tidying up after others is a courtesy, and no reason to fail.
  }
}

/** Whether a path is one that a workspace gives out. */
export function isWorkspaceFile(path: string): boolean {
  return /^\d+\.tmp$/.test(basename(path)) &&
    /^\.normball(-[\da-f]{8}){2}$/.test(basename(dirname(path)));
}
