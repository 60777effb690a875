import type { PassSet } from "../engine/pass.ts";
import { BY_NAME } from "./by_name.ts";
// The packer takes only modules that are imported.
import type {} from "./thread.ts";

/** What the engine is given to run. */
export const PASSES: PassSet = {
  byName: BY_NAME,
  // A tarball has this module as JavaScript, and the packer does not rewrite URLs.
  entry: new URL(import.meta.url.endsWith(".js") ? "thread.js" : "thread.ts", import.meta.url),
};
