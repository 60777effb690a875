// The packer takes only modules that are imported.
import type {} from "./thread.ts";

/** The module that a worker thread starts with. */
// A tarball has this module as JavaScript, and the packer does not rewrite URLs.
export const ENTRY: URL = new URL(
  import.meta.url.endsWith(".js") ? "thread.js" : "thread.ts",
  import.meta.url,
);
