import { createHash } from "node:crypto";
import { basename, dirname, join } from "node:path";
import { orNothing } from "./or_nothing.ts";
import { statOrNothing } from "./disk/stat.ts";
import { systemFault, tryTo } from "./faults.ts";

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
    const action = `write in the folder ${folder}`;
    const parent = tryTo(action, () => Deno.realPathSync(folder));
    this.path = join(parent, prefix + crypto.randomUUID().slice(0, 8));
    tryTo(action, () => Deno.mkdirSync(this.path));
    try {
      // The lock file is renamed only once it is locked, so no other run finds it unlocked.
      this.#lock = Deno.openSync(join(this.path, "new"), { createNew: true, write: true });
      this.#lock.lockSync(true);
      Deno.renameSync(join(this.path, "new"), join(this.path, LOCK));
    } catch (error) {
      Deno.removeSync(this.path, { recursive: true });
      throw systemFault(error, action);
    }
    // Tidying up after other runs is a courtesy, so a failure in it is ignored.
    orNothing(() => removeLeftovers(folder, prefix));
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
    // If this fails, another run has just removed the folder, or the next run will.
    orNothing(() => Deno.removeSync(this.path, { recursive: true }));
  }
}

function temporaryFolder(): string {
  return tryTo("write a temporary file", () => {
    // This needs no permission to read the environment.
    const probe = Deno.makeTempFileSync();
    Deno.removeSync(probe);
    return dirname(probe);
  });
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
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    const path = join(folder, name);
    if (isDirectory && name.startsWith(prefix) && isAbandoned(path)) {
      Deno.removeSync(path, { recursive: true });
    }
  }
}

/** Whether a path is one that a workspace gives out. */
export function isWorkspaceFile(path: string): boolean {
  return /^\d+\.tmp$/.test(basename(path)) &&
    /^\.normball(-[\da-f]{8}){2}$/.test(basename(dirname(path)));
}
