import { DiskLedger } from "./disk_ledger.ts";
import type { Ledger } from "./ledger.ts";

export function openLedger(output: string): Promise<Ledger> {
  return Promise.try(() => new DiskLedger(output));
}
