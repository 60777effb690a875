import type {
  L1InfFileOptions,
  OwlFileOptions,
  ProxFileOptions,
  PruneFileOptions,
} from "./option_types.ts";

/** The options of any command that rewrites files, for code that serves them all. */
export type AnyOptions = Partial<
  & { command: string }
  & Omit<OwlFileOptions, "command" | "groups">
  & Omit<L1InfFileOptions, "command" | "groups">
  & Omit<ProxFileOptions, "command" | "groups">
  & Omit<PruneFileOptions, "command" | "keep">
>;

/** The methods, by the names that `sweep` and `verify` know them by. */
export type MethodName = "owl" | "l1inf" | "prune";
