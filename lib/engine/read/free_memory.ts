// How much memory this process can take. It uses the permissions that it has, and asks for none.
import process from "node:process";
import { getHeapStatistics } from "node:v8";

/** The files by which Docker and Podman mark a container. */
const MARKERS = ["/.dockerenv", "/run/.containerenv"];

function may(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}

function isSet(variable: string): boolean {
  return may({ name: "env", variable }) && Deno.env.has(variable);
}

/** Whether a file is there, or might be. */
function mayExist(path: string): boolean {
  if (!may({ name: "read", path })) return true;
  try {
    return Deno.statSync(path).isFile;
  } catch (error) {
    return !(error instanceof Deno.errors.NotFound);
  }
}

/** The bytes that are safe to take, or 0 if that cannot be told. */
export function freeMemory(): number {
  if (may({ name: "sys", kind: "systemMemoryInfo" })) {
    const allowed = (process.constrainedMemory() || Infinity) - Deno.memoryUsage().rss;
    return Math.floor(0.8 * Math.max(0, Math.min(process.availableMemory(), allowed)));
  }
  // Deno lets its heap have half the memory, up to 4 GB. It heeds a container only if told to.
  const contained = Deno.build.os === "linux" &&
    (isSet("KUBERNETES_SERVICE_HOST") || MARKERS.some(mayExist));
  return contained && !isSet("DENO_USE_CGROUPS") ? 0 : getHeapStatistics().heap_size_limit;
}
