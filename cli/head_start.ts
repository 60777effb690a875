/** Gives this process's threads to the one run that it is about to make. */
export async function headStart(
  options: { input: string[]; output?: string; threads?: number },
): Promise<void> {
  const { ownProcess } = await import("../lib/engine/execute/own_process.ts");
  const { ENTRY } = await import("../lib/commands/thread_entry.ts");
  ownProcess(ENTRY, options);
}
