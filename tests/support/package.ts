// The package as users get it: from git, from a tarball, over HTTP.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { finish, ROOT, start } from "./files.ts";

export type At = (name?: string) => string;

/** Runs a command that must succeed, and returns its output. */
export async function run(cwd: string, ...command: string[]) {
  const { code, out, err } = await finish(start(command, cwd));
  assert.equal(code, 0, `${command.join(" ")}\n${err}`);
  return out;
}

/** A git repository of the package as it is in the working tree. */
export async function repository(at: At) {
  const { publish } = JSON.parse(Deno.readTextFileSync(`${ROOT}deno.json`));
  for (const name of [...publish.include, "deno.lock"]) {
    cpSync(ROOT + name, at(`origin/${name}`), { recursive: true });
  }
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com"];
  for (const step of ["init -q", "add .", "commit -qm package --no-gpg-sign"]) {
    await run(at("origin"), ...git, ...step.split(" "));
  }
  return at("origin");
}

/** The folder that the tarball of `deno pack` unpacks to. */
export async function unpacked(at: At) {
  await run(await repository(at), Deno.execPath(), "pack", "--output", at("normball.tgz"));
  await run(at(), "tar", "-xzf", "normball.tgz");
  return at("package");
}

/** Serves a folder on loopback. */
export function serve(folder: string) {
  const types: Record<string, string> = {
    ts: "application/typescript",
    js: "text/javascript",
    json: "application/json",
    html: "text/html",
  };
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    const { pathname } = new URL(url), type = types[pathname.split(".").at(-1)!];
    const body = type && await Deno.readFile(folder + pathname).catch(() => undefined);
    return body
      ? new Response(body, { headers: { "content-type": type } })
      : new Response(null, { status: 404 });
  });
}
