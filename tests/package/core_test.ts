// `./core` promises to need nothing: no permission, no package, no Deno, not even WebAssembly.
import assert from "node:assert/strict";
import { finish, isInstalled, needing, ROOT, slowTest, start } from "../support/files.ts";
import { serve, unpacked } from "../support/package.ts";

/** A program that prints two known answers. */
const program = (core: string, print: string) =>
  `import { projectL1Inf, projectOwl } from "${core}";
  const matrix = { data: Float32Array.of(5, -1, 1, 0.5), rows: 2, cols: 2 };
  const answers = [projectOwl([8, 6, 4, 2], [4, 3, 2, 1], 30), projectL1Inf(matrix, 3)];
  ${print}(answers.map(({ data }) => [...data].map((x) => +x.toFixed(9))).join(" "));`;
const ANSWERS = "4,3,2,1 3,-1,0,0";

slowTest("the core runs with no permission and no configuration", async (at) => {
  Deno.writeTextFileSync(at("app.js"), program(`file://${ROOT}lib/core/mod.ts`, "console.log"));
  const flags = ["--no-prompt", "--no-config", "--no-npm", "--no-remote"];
  const { out, err } = await finish(start([Deno.execPath(), "run", ...flags, "app.js"], at()));
  assert.equal(out.trim(), ANSWERS, err);
});

const browser = isInstalled("google-chrome") ? "google-chrome" : "chromium";

needing(browser)("the core runs in a browser", async (at) => {
  await unpacked(at);
  await using server = serve(at());
  // The second frame forbids WebAssembly, so it takes the TypeScript twin.
  const frames = ["'wasm-unsafe-eval'", ""].map((policy, i) => {
    const script = program("./package/lib/core/mod.js", `parent.answer${i}.append`);
    Deno.writeTextFileSync(
      at(`${i}.html`),
      `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'unsafe-inline' ${policy}">
      <script type="module">${script}</script>`,
    );
    return `<p id="answer${i}"></p><iframe src="${i}.html"></iframe>`;
  });
  Deno.writeTextFileSync(at("index.html"), frames.join(""));
  const flags = [
    ..."--headless --no-sandbox --disable-gpu --no-first-run --dump-dom".split(" "),
    ..."--disable-background-networking --disable-component-update --disable-sync".split(" "),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    `--user-data-dir=${at("profile")}`,
  ];
  const page = `http://127.0.0.1:${server.addr.port}/index.html`;
  const { out } = await finish(start([browser, ...flags, page], at()));
  for (const i of frames.keys()) assert.ok(out.includes(`"answer${i}">${ANSWERS}</p>`), out);
});
