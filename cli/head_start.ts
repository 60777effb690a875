/** Gives this process's threads to the one run that it is about to make. `entry` is its passes'. */
export async function headStart(
  options: { input: string[]; output?: string; threads?: number },
  entry = "commands/thread",
): Promise<void> {
  const { ownProcess } = await import("../lib/engine/execute/own_process.ts");
  ownProcess(entry, options);
}
