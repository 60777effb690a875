import type { PassFunction } from "../engine/execute/pass.ts";
import { groupOwl } from "./group_owl/mod.ts";
import { l1inf } from "./l1inf/mod.ts";
import type { Method } from "./method.ts";
import { owl } from "./owl/mod.ts";
import { prune } from "./prune/mod.ts";
import { collectKeys } from "./ranking/find_cuts.ts";

/** Every method. A new one is listed here, and nowhere else below the options. */
export const METHODS: Record<string, Method> = { l1inf, owl, groupOwl, prune };

/** What threads and workers must be able to run for the methods. */
export const METHOD_PASSES: PassFunction[] = [
  collectKeys,
  ...Object.values(METHODS).flatMap(({ passes }) => passes),
];
