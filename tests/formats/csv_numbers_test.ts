// The fast paths of text, held to Number, String and an independent parser of CSV.
import assert from "node:assert/strict";
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { formatNumber } from "../../lib/formats/csv/numbers.ts";
import { readDecimal } from "../../lib/formats/csv/read_decimal.ts";
import { DECIMAL_ROOM, writeDecimal } from "../../lib/formats/csv/write_decimal.ts";
import { utf8, viewOf } from "../../lib/storage/bytes.ts";
import { readBatches } from "../../mod.ts";
import { seeded } from "../support/random.ts";
import { runs } from "../support/runs.ts";

const RUNS = runs(20_000);
const random = seeded(7);
const below = (n: number) => Math.floor(random() * n);
const pick = <T>(items: T[]) => items[below(items.length)];
const digits = (n: number) => Array.from({ length: n }, () => below(10)).join("");
const anyFloat = () => new Float64Array(Uint32Array.of(below(2 ** 32), below(2 ** 32)).buffer)[0];
const usualFloat = () => (random() - 0.5) * 10 ** (below(30) - 20);

/** Whether the fast path took the text. If it did, it must agree with `Number`. */
function isRead(text: string, mark = ".") {
  const out = new Float64Array(1);
  const end = readDecimal(
    viewOf(utf8(`${text.replace(".", mark)}\n12345678`)),
    0,
    mark.charCodeAt(0),
    out,
    0,
  );
  if (end === text.length) assert.equal(out[0], Number(text), text);
  return end === text.length;
}

Deno.test("numbers read from bytes are those of Number, and the usual ones all go that way", () => {
  for (let i = 0; i < RUNS; i++) {
    const value = usualFloat();
    for (
      const text of [
        String(value),
        value.toExponential(18),
        value.toFixed(6),
        String(Math.fround(value)),
      ]
    ) {
      assert.ok(isRead(text, pick([".", ","])), text);
    }
    isRead(String(anyFloat()));
    const exponent = pick(["", `e${below(40)}`, `E-${below(340)}`, `e+${below(320)}`]);
    isRead(
      `${pick(["", "-", "+"])}${digits(below(20))}${pick([".", ".000", ""])}${
        digits(below(22))
      }${exponent}`,
    );
  }
  for (const text of ["0", "-0", "-0.0", "1.", ".5", "0e0", "123456789012345"]) {
    assert.ok(isRead(text), text);
  }
  for (
    const text of [
      "",
      "-",
      ".",
      "-.",
      "e5",
      "1e",
      "1e+",
      "1.2.3",
      "--1",
      "0x10",
      "1_0",
      "1e400",
      "9007199254740993",
    ]
  ) {
    assert.ok(!isRead(text), text);
  }
});

Deno.test("numbers next to the midpoint of two floats round as Number rounds them", () => {
  for (let i = 0; i < RUNS; i++) {
    // An odd number of 54 bits, times a power of two, is such a midpoint.
    const odd = (1n << 53n) + 2n * BigInt(below(2 ** 52)) + 1n;
    const power = pick([below(20) - 10, below(1600) - 800]);
    const exact = String(power < 0 ? odd * 5n ** BigInt(-power) : odd << BigInt(power));
    const kept = Math.min(exact.length, 16 + below(15));
    const exponent = Math.min(0, power) + exact.length - kept;
    for (const step of [-1n, 0n, 1n]) isRead(`${BigInt(exact.slice(0, kept)) + step}e${exponent}`);
  }
});

/** Whether the fast path wrote the float. If it did, it must agree with `String`. */
function isWritten(value: number) {
  const bytes = new Uint8Array(DECIMAL_ROOM).fill(55);
  const end = writeDecimal(viewOf(bytes), 0, value);
  if (end < 0) return false;
  const text = String.fromCharCode(...bytes.subarray(0, end));
  assert.equal(text, formatNumber(value));
  assert.equal(text, Number.isInteger(value) ? text.replace(/(\.0)?$/, ".0") : String(value));
  assert.equal(Number(text), value);
  return true;
}

Deno.test("floats written to bytes are those of String, and the usual ones go that way", () => {
  let left = 0;
  for (let i = 0; i < RUNS; i++) {
    if (!isWritten(usualFloat())) left++;
    isWritten(anyFloat());
    isWritten(Math.fround(usualFloat()));
    isWritten(below(10 ** below(16)) / pick([1, 2 ** below(30)]));
    // Short decimals, and their neighbours, which lie at the edge of reading back as them.
    const short = Float64Array.of(
      Number(`${1 + below(9)}${digits(pick([0, below(16)]))}e${10 - below(pick([40, 220]))}`),
    );
    const bits = new BigInt64Array(short.buffer);
    for (const step of [0n, 1n, -2n]) {
      bits[0] += step;
      isWritten(short[0]);
    }
  }
  assert.ok(left < RUNS / 100, `${left} were left to String`);
  assert.ok(isWritten(0) && isWritten(-0));
  for (let k = -1074; k < 1024; k++) {
    for (const near of [1, 1 + 2 ** -52, 1 - 2 ** -53]) isWritten(2 ** k * near);
  }
  for (const value of [NaN, Infinity, -Infinity]) assert.ok(!isWritten(value));
  const wholes = [0, -0, -7, 2 ** 53, 1e21];
  assert.deepEqual(wholes.map(formatNumber), [
    "0.0",
    "-0.0",
    "-7.0",
    "9.007199254740992e+15",
    "1e+21",
  ]);
});

Deno.test("any cells that Papa Parse writes are read back, in parts and batches of any size", async () => {
  const letters = ['"', ",", ";", "\t", "\n", "\r\n", " ", "é", "語", "a", "b", "#"];
  const word = () => Array.from({ length: below(5) }, () => pick(letters)).join("");
  for (let i = 0; i < RUNS / 200; i++) {
    const rows = Array.from(
      { length: 1 + below(40) },
      () => [`a${word()}`, usualFloat(), word() + "z", below(9)],
    );
    const delimiter = pick([",", ";", "\t", "|"]);
    const text = Papa.unparse([["s", "x", "t", "y"], ...rows], {
      delimiter,
      newline: pick(["\n", "\r\n"]),
      quotes: random() < 0.3,
    });
    const options = { memory: pick(["1KiB", "1GB"]), chunkRows: 1 + below(20) };
    const batches = await Array.fromAsync(readBatches(utf8(text), options));
    assert.deepEqual(
      batches.flatMap((batch) => batch.toArray().map((row) => row.toArray())),
      rows,
      text,
    );
  }
});
