// A thread that waits for the network hears no signal, so the network thread can listen for it.

/** The cause of the failure of a request that was given up. */
export const STOPPED = "the run was stopped";

export const stoppingSignals: Deno.Signal[] = [];

/** Has all requests given up on these signals, but for those that commit or tidy. */
export function stopRequestsOn(signals: Deno.Signal[]): void {
  stoppingSignals.splice(0, Infinity, ...signals);
}

export function isStopped(error: unknown): boolean {
  return error instanceof Error && error.message.endsWith(`: ${STOPPED}.`);
}
