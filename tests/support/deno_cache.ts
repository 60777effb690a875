// A child with a cleared environment knows no proxy, mirror or certificate, so it can download
// nothing. What it needs is downloaded for it, with the environment of the tests.
import assert from "node:assert/strict";
import { resolve } from "node:path";
import { finish, ROOT, start } from "./files.ts";

/** The command line and the threads that it starts, which no import leads to. */
const ENTRY_POINTS = [
  "cli/main.ts",
  "lib/engine/execute/thread.ts",
  "lib/storage/network/thread.ts",
];

async function deno(command: string, ...args: string[]) {
  const line = [Deno.execPath(), command, "--quiet", "--config", "cli/deno.json", ...args];
  const { code, out, err } = await finish(start(line, ROOT));
  assert.equal(code, 0, err);
  return out;
}

async function fill() {
  await deno("cache", ...ENTRY_POINTS);
  const { denoDir } = JSON.parse(await deno("info", "--json"));
  const { npmPackages } = JSON.parse(await deno("info", "--json", "lib/storage/network/sdk.ts"));
  const [, { registryUrl }] = Object.entries(npmPackages).find(([id]) => id.startsWith("@aws-sdk"));
  // Deno keeps packages by their registry, which a file in the real home folder may have named.
  return { DENO_DIR: resolve(ROOT, denoDir), NPM_CONFIG_REGISTRY: registryUrl as string };
}

let filled: ReturnType<typeof fill> | undefined;

/** Puts all of the product's packages in Deno's cache, and returns the variables that lead there. */
export function fillDenoCache() {
  return filled ??= fill();
}
