// The command line has its process to itself, so it can start threads early and compute on its own
// thread. Each thread loads and compiles the code anew, which on a few cores is much of a short run.
// This module imports little, so that the threads can start before the rest is loaded.
import { formatOfPath } from "../../formats/format_names.ts";
import { statOrNothing } from "../../storage/disk/stat.ts";
import { isRemote } from "../../storage/paths.ts";
import { Thread } from "./thread.ts";

/** Input of this many bytes is sure to use threads. */
const LARGE = 32e6;
/** At most so many threads start early. With more, the calling thread only coordinates. */
export const FEW = 4;

/** What has been made ready for the next pool. */
export interface HeadStart {
  threads: Thread[];
  /** Whether the calling thread may compute, and so not answer signals while a task lasts. */
  computes: boolean;
}

let given: HeadStart | undefined;

/**
 * Lets the next run over these paths use the calling thread as one of its own, and starts the
 * others now, so that they load while this one does.
 */
export function ownProcess(
  entry: string,
  { input, output = "", threads }: { input: string[]; output?: string; threads?: number },
): void {
  // The calling thread is needed for a network.
  if ([...input, output].some(isRemote)) return;
  const infos = input.map((path) => path === "-" ? undefined : statOrNothing(path));
  const width = threads ?? navigator.hardwareConcurrency;
  const computes = width <= FEW;
  const size = infos.reduce((sum, info) => sum + (info?.isFile ? info.size : 0), 0);
  const count = size < LARGE ? 0 : Math.min(FEW, width) - Number(computes);
  const format = formatOfPath(input[0]);
  given = { computes, threads: Array.from({ length: count }, () => new Thread(entry, format)) };
}

export function takeHeadStart(): HeadStart {
  const taken = given ?? { threads: [], computes: false };
  given = undefined;
  return taken;
}
