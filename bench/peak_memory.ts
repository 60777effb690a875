// Preloaded into a process under test: it ends by printing its peak resident memory, in KiB.
import process from "node:process";

addEventListener("unload", () => console.error(`peak ${process.resourceUsage().maxRSS}`));
