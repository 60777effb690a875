import { Option } from "commander";

const VARIABLE = "NORMBALL_REDIS_URL";

export interface OnCluster {
  redis?: string;
}

export function redisOption(help = "have workers do the passes, through this Redis"): Option {
  return new Option("--redis <URL>", `${help} (default: $${VARIABLE})`);
}

/** The URL from the flag, or from the environment if Deno may read it. */
export function redisOf({ redis }: OnCluster): string | undefined {
  const readable =
    Deno.permissions.querySync({ name: "env", variable: VARIABLE }).state === "granted";
  return redis ?? (readable && Deno.env.get(VARIABLE) || undefined);
}
