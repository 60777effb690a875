import { checkKeys } from "./checks.ts";
import { ArgumentError } from "./errors.ts";

/** Which way a norm groups a matrix. */
export interface GroupOptions {
  /**
   * What makes one group, and so is zeroed as a whole.
   *
   * @default "rows"
   */
  groups?: "rows" | "columns";
}

export function byColumns(options: GroupOptions): boolean {
  checkKeys(options, ["groups"]);
  const { groups = "rows" } = options;
  if (groups === "rows" || groups === "columns") return groups === "columns";
  throw new ArgumentError("INVALID_OPTION", `groups is "${groups}"; give "rows" or "columns".`);
}
