// A thread that is blocked on a request cannot handle signals, so the network thread does.

/** The cause that a cancelled request fails with. */
export const STOPPED = "the run was stopped";

export const stoppingSignals: Deno.Signal[] = [];

/** Makes these signals cancel all requests, except those that commit or clean up. */
export function stopRequestsOn(signals: Deno.Signal[]): void {
  stoppingSignals.splice(0, Infinity, ...signals);
}

export function isStopped(error: unknown): boolean {
  return error instanceof Error && error.message.endsWith(`: ${STOPPED}.`);
}
