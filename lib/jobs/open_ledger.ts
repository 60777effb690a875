import { isRemote } from "../storage/paths.ts";
import { notesIn } from "../storage/remote/notes.ts";
import { DiskLedger } from "./disk_ledger.ts";
import type { Ledger } from "./ledger.ts";
import { NotedLedger } from "./noted_ledger.ts";

export async function openLedger(output: string): Promise<Ledger> {
  return isRemote(output) ? new NotedLedger(output, await notesIn(output)) : new DiskLedger(output);
}
