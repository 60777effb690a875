// ZIP archives, laid out and read back here without the product's library.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32, deflateRawSync, inflateRawSync } from "node:zlib";

/** Little-endian numbers, each after its size in bytes. */
function fields(...pairs: [size: number, value: number][]) {
  return Buffer.concat(pairs.map(([size, value]) => {
    return Buffer.from(BigUint64Array.of(BigInt(value)).buffer, 0, size);
  }));
}

/**
 * An archive as `numpy.savez` writes it, with ZIP64 sizes in the local headers. With `zip64`, the
 * directory has them too, as in an archive of over 4 GB.
 */
export function zip(
  members: Record<string, Uint8Array> | [string, Uint8Array][],
  { deflate = false, zip64 = false, comment = "" } = {},
) {
  const FAR = 0xffffffff;
  const [body, directory]: Buffer[][] = [[], []];
  const entries = Array.isArray(members) ? members : Object.entries(members);
  let offset = 0;
  for (const [text, content] of entries) {
    const name = Buffer.from(text);
    const stored = Buffer.from(deflate ? deflateRawSync(content) : content);
    const shared = fields([2, 45], [2, 0x800], [2, deflate ? 8 : 0], [4, 0x210000], [
      4,
      crc32(content),
    ]);
    const sizes = fields([8, content.length], [8, stored.length]);
    const near = (value: number): [number, number] => [4, zip64 ? FAR : value];
    const extra = zip64 ? [fields([2, 1], [2, 24]), sizes, fields([8, offset])] : [];
    directory.push(
      ...[
        Buffer.from("PK\x01\x02\x2d\x03"),
        shared,
        fields(near(stored.length), near(content.length)),
      ],
      fields([2, name.length], [2, zip64 ? 28 : 0], [6, 0], [4, 0], near(offset)),
      ...[name, ...extra],
    );
    body.push(Buffer.concat([
      ...[Buffer.from("PK\x03\x04"), shared, fields([4, FAR], [4, FAR], [2, name.length], [2, 20])],
      ...[name, fields([2, 1], [2, 16]), sizes, stored],
    ]));
    offset += body.at(-1)!.length;
  }
  const listed = Buffer.concat(directory);
  const count = zip64 ? 0xffff : entries.length;
  const end64 = [
    Buffer.from("PK\x06\x06"),
    fields([8, 44], [2, 45], [2, 45], [8, 0], [8, entries.length], [8, entries.length]),
    fields([8, listed.length], [8, offset]),
    Buffer.from("PK\x06\x07"),
    fields([4, 0], [8, offset + listed.length], [4, 1]),
  ];
  return Buffer.concat([
    ...[...body, listed, ...zip64 ? end64 : [], Buffer.from("PK\x05\x06")],
    fields([4, 0], [2, count], [2, count], [4, listed.length], [4, zip64 ? FAR : offset]),
    ...[fields([2, comment.length]), Buffer.from(comment)],
  ]);
}

/** The members of a small archive, by its directory. Each must have its checksum. */
export function unzip(path: string) {
  const bytes = Buffer.from(Deno.readFileSync(path));
  const end = bytes.lastIndexOf("PK\x05\x06");
  const members: Record<string, Uint8Array> = {};
  const deflated: string[] = [];
  for (let at = bytes.readUInt32LE(end + 16); at < end;) {
    const [nameLength, extra, comment] = [28, 30, 32].map((i) => bytes.readUInt16LE(at + i));
    const name = bytes.toString("utf8", at + 46, at + 46 + nameLength);
    const local = bytes.readUInt32LE(at + 42);
    const start = local + 30 + bytes.readUInt16LE(local + 26) + bytes.readUInt16LE(local + 28);
    const stored = bytes.subarray(start, start + bytes.readUInt32LE(at + 20));
    if (bytes[at + 10] === 8) deflated.push(name);
    members[name] = new Uint8Array(deflated.includes(name) ? inflateRawSync(stored) : stored);
    assert.equal(crc32(members[name]), bytes.readUInt32LE(at + 16), name);
    at += 46 + nameLength + extra + comment;
  }
  return { members, deflated, comment: bytes.toString("utf8", end + 22) };
}
