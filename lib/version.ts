/** The package's version, as in deno.json. */
export const VERSION = "0.1.1";
