import type { Progress } from "../lib/engine/controls.ts";
import { formatSize } from "../lib/storage/format_size.ts";
import { say } from "./terminal.ts";
import { bar, count, duration } from "./text.ts";

/** Work that is over sooner than this shows no bar, and the bar is drawn no more often. */
const INTERVAL_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

/** One line on a terminal that shows a pass's share, rate and time left. */
export class ProgressBar {
  #passBegan = performance.now();
  #drawnAt = performance.now();
  #visible = false;

  update({ phase, pass, rows, bytes, totalBytes }: Progress): void {
    const now = performance.now();
    if (bytes === 0) this.#passBegan = now;
    if (now - this.#drawnAt < INTERVAL_MS) return;
    const rate = 1000 * bytes / Math.max(1, now - this.#passBegan);
    const parts = [`pass ${pass}, ${phase.padEnd(9)}`];
    if (totalBytes) {
      parts.push(
        bar(bytes / totalBytes, 24, "░"),
        `${Math.floor(100 * bytes / totalBytes)}%`.padStart(4),
      );
    } else parts.push(`${count(rows)} rows`);
    if (bytes > 0) parts.push(`${formatSize(rate)}/s`);
    if (bytes > 0 && totalBytes) parts.push(`${duration((totalBytes - bytes) / rate)} left`);
    say(CLEAR_LINE + parts.join("  ").slice(0, (Deno.consoleSize().columns || 80) - 1), "");
    this.#drawnAt = now;
    this.#visible = true;
  }

  clear(): void {
    if (this.#visible) say(CLEAR_LINE, "");
    this.#visible = false;
  }
}
