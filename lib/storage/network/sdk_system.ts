// The AWS SDK asks `node:os` two things for which Deno wants --allow-sys, and that it can do without.
// Its clients for STS and SSO put the kernel's release in their User-Agent, and not all of them can
// be given another: a profile with a web identity passes no settings on. The provider for
// `aws login` asks for the home folder, where the others read HOME.
//
// So the answers are supplied here, before the SDK is loaded. Only the network thread loads this
// module, and a thread has its own `node:os`, so the program that uses normball sees no change.
import os from "node:os";
import { optionalVariable } from "./environment.ts";

const { homedir } = os;

Object.assign(os, {
  release: (): string => "unknown",
  homedir: (): string => optionalVariable("HOME") ?? optionalVariable("USERPROFILE") ?? homedir(),
});
