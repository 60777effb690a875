// The AWS SDK asks the system three things for which Deno wants --allow-sys, and which it can do
// without:
//
// - The kernel's release, for the User-Agent of its clients for STS and SSO. Not all of them can be
//   given another, since a profile with a web identity passes no settings on.
// - The home folder, for `aws login`, and wherever HOME is not set, as in a systemd service.
// - The user's ID, as the key under which it remembers that folder.
//
// So the answers are supplied here, before the SDK is loaded. Only the network thread loads this
// module, and a thread has its own `node:os` and `process`, so the caller's program sees no change.
import os from "node:os";
import process from "node:process";
import { optionalVariable } from "../environment.ts";

const systemHome = os.homedir;

/** If the home folder cannot be known, this is a path under which no `.aws` is found. */
function homedir(): string {
  const named = optionalVariable("HOME") ?? optionalVariable("USERPROFILE");
  if (named) return named;
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "homedir" });
  return state === "granted" ? systemHome() : os.devNull;
}

Object.assign(os, { release: (): string => "unknown", homedir });
Object.assign(process, { geteuid: undefined });
