// Finds the shape of a JSON file, and surveys its rows. This reads the whole file, since any row may
// bring a new field.
import { type Bytes, startsWith } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { PART_BYTES } from "../csv/ranges.ts";
import type { FormatName, JsonRow } from "../format.ts";
import { listSome } from "../patterns.ts";
import { ARRAY_FRAME, type Frame, NAMED_FRAME } from "./frames.ts";
import { Cursor } from "./cursor.ts";
import { describeNext, RowSurvey } from "./rows.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT } from "./scanner.ts";
import { MAX_DEPTH, PADDING, Scanner, TextFault } from "./scanner.ts";

/** The most bytes that a wrapper may have around its array. */
const MAX_WRAPPER = 16 << 20;
const SHAPES = "Give an array of objects or of arrays, one object on each line, or an object " +
  "from names to vectors.";

const OBJECT_HINT = 'From pandas, use orient="records". If it is one row, name the file .jsonl.';

export interface Survey {
  rows: RowSurvey;
  frame?: Frame;
  /** The keys of a wrapper's other fields. */
  wrapper: string[];
}

/** A member of the top object, or of an object within it. */
interface Member {
  path: string[];
  /** What its value is, for a message. */
  found: string;
  /** If it is an array: the survey of its rows, or whether it holds numbers. */
  array?: RowSurvey | "vector" | "other";
}

/** Says what the first item of the next array is, and stays before the array. */
function describeFirstItem(scanner: Scanner): string {
  const from = scanner.at++;
  const found = describeNext(scanner);
  scanner.at = from;
  return found;
}

/** The error for an object that has none of the shapes. */
function otherObject(members: Member[], more: string): Error {
  const top = members.filter(({ path }) => path.length === 1);
  const listed = listSome(top, ({ path, found }) => `${JSON.stringify(path[0])} (${found})`);
  return unsupported(
    `It is an object with these fields: ${listed}${more}. ${SHAPES} ${OBJECT_HINT}`,
  );
}

class Surveyor {
  #cursor: Cursor;
  readonly #start: number;
  /** The size of the largest array that `#members` has met. */
  #largestArray = 0;

  /** `arrays` says how to take a row that is an array. */
  constructor(private readonly bytes: Bytes, private readonly arrays: "vector" | "tuple") {
    const head = bytes.read(0, Math.min(4, bytes.size));
    if (head.includes(0) || head[0] >= 0xfe) {
      throw unsupported("It is not UTF-8, as JSON must be; it may be UTF-16. Save it as UTF-8.");
    }
    this.#start = startsWith(head, "\xef\xbb\xbf") ? 3 : 0;
    this.#cursor = new Cursor(bytes, this.#start);
  }

  survey(named?: FormatName): Survey {
    const first = this.#cursor.peek();
    if (first === undefined && named === "jsonl") return this.#lines();
    if (first !== OPEN_ARRAY && first !== OPEN_OBJECT) {
      throw unsupported(`It begins with ${this.#cursor.step(describeNext)}. ${SHAPES}`);
    }
    const isRows = first === OPEN_ARRAY && this.#firstItem() !== "other";
    const mayBeRow = first === OPEN_ARRAY ? named !== "json" : named === "jsonl";
    if (this.#hasSeveralValues() || (mayBeRow && !isRows)) return this.#lines();
    if (first === OPEN_OBJECT) return this.#object(named);
    if (isRows) return this.#framed(this.#array(), [], ARRAY_FRAME);
    const item = this.#cursor.step(describeFirstItem);
    throw unsupported(`It is an array that begins with ${item}. ${SHAPES}`);
  }

  /** Whether another value follows the first. It is not known, and false, if the first is beyond one block. */
  #hasSeveralValues(): boolean {
    const size = Math.min(PART_BYTES, this.bytes.size - this.#start);
    const block = new Uint8Array(size + PADDING);
    this.bytes.fill(this.#start, block.subarray(0, size));
    const scanner = new Scanner(block, size);
    try {
      scanner.skipValue();
    } catch (error) {
      if (error instanceof TextFault) return false;
      throw error;
    }
    scanner.peek();
    return scanner.at < size;
  }

  /** Whether the array at the cursor is empty, or begins with a row or with something else. */
  #firstItem(): "none" | "row" | "other" {
    return this.#cursor.step((scanner) => {
      const from = scanner.at++;
      const byte = scanner.peek();
      if (scanner.at === scanner.size) throw scanner.expected("a value");
      scanner.at = from;
      if (byte === CLOSE_ARRAY) return "none";
      return byte === OPEN_ARRAY || byte === OPEN_OBJECT ? "row" : "other";
    });
  }

  #newRows(row?: JsonRow): RowSurvey {
    row ??= this.#cursor.peek() === OPEN_ARRAY ? this.arrays : "object";
    return new RowSurvey(row, Math.min(1 << 16, this.bytes.size / 4096));
  }

  #lines(): Survey {
    const rows = this.#newRows();
    while (this.#cursor.peek() !== undefined) rows.add(this.#cursor);
    return { rows, wrapper: [] };
  }

  /** Calls `read` for each item or member of the array or object at the cursor, until it returns false. */
  #each(close: number, read: () => boolean | void): boolean {
    const cursor = this.#cursor;
    cursor.skipByte();
    for (let more = cursor.peek() !== close; more; more && cursor.skipByte()) {
      if (read() === false) return false;
      more = cursor.peek() === COMMA;
      if (!more && cursor.peek() !== close) cursor.fail(`a comma or ${String.fromCharCode(close)}`);
    }
    cursor.skipByte();
    return true;
  }

  #array(): RowSurvey {
    const from = this.#cursor.offset + 1;
    let rows: RowSurvey | undefined;
    this.#each(CLOSE_ARRAY, () => (rows ??= this.#newRows()).add(this.#cursor));
    rows ??= this.#newRows("object");
    rows.span = [from, this.#cursor.offset - 1];
    return rows;
  }

  #framed(rows: RowSurvey, wrapper: string[], frame: Frame): Survey {
    if (this.#cursor.peek() !== undefined) this.#cursor.fail("the end of the file");
    return { rows, frame, wrapper };
  }

  #rewind(): void {
    this.#cursor = new Cursor(this.bytes, this.#start);
    this.#cursor.peek();
  }

  #linesFromStart(): Survey {
    this.#rewind();
    return this.#lines();
  }

  /** A file that is one object: names and their vectors, a wrapper, or one row. */
  #object(named?: FormatName): Survey {
    const vectors = this.#newRows("named");
    const column = vectors.table.members[1];
    const areVectors = this.#each(CLOSE_OBJECT, () => {
      if (!this.#isNamedVector()) return false;
      vectors.add(this.#cursor);
    });
    if (areVectors && vectors.rows === 0) return this.#framed(this.#newRows(), [], ARRAY_FRAME);
    if (areVectors && this.#cursor.peek() !== OPEN_OBJECT && column.items?.holdsNumbers) {
      return this.#framed(vectors, [], NAMED_FRAME);
    }

    this.#rewind();
    const members = this.#members([]);
    if (this.#cursor.peek() === OPEN_OBJECT) return this.#linesFromStart();
    const arrays = members.filter(({ array }) => array);
    const depth = arrays.reduce((least, { path }) => Math.min(least, path.length), Infinity);
    const outermost = arrays.filter(({ path }) => path.length === depth);
    const top = members.filter(({ path }) => path.length === 1);
    const [{ array, path } = {}] = outermost;
    if (outermost.length === 1 && array instanceof RowSurvey) {
      const others = members.filter((each) => each.path.length <= depth)
        .filter((each) => each.path.some((key, i) => key !== path![i]));
      return this.#framed(array, others.map(({ path }) => path.join(".")), this.#around(array));
    }
    // A .json file of one line is most often metadata, unless its one array is a vector.
    const [only, second] = top.filter(({ array }) => array);
    const isRow = only ? only.array === "vector" && !second : named !== "json";
    if (isRow && this.#isOneLine()) return this.#linesFromStart();
    if (this.#cursor.peek() !== undefined) this.#cursor.fail("the end of the file");
    const rivals = outermost.length > 1 ? `, and so ${outermost.length} arrays to choose from` : "";
    throw otherObject(members, rivals);
  }

  /** Whether the member at the cursor is null, or an array that does not begin with a row. */
  #isNamedVector(): boolean {
    return this.#cursor.step((scanner) => {
      const from = scanner.keyStart();
      scanner.skipString();
      scanner.skipColon();
      const kind = scanner.kind();
      scanner.at += Number(kind === "array");
      const item = scanner.kind();
      if (scanner.at === scanner.size) throw scanner.expected("a value");
      scanner.at = from;
      return kind === "null" || (kind === "array" && (item === "number" || item === "null"));
    });
  }

  /** Lists the members of the object at the cursor, and those of the objects within it. */
  #members(parent: string[], members: Member[] = []): Member[] {
    const cursor = this.#cursor;
    this.#each(CLOSE_OBJECT, () => {
      const key = cursor.step((scanner) => {
        scanner.keyStart();
        const key = scanner.readString();
        scanner.skipColon();
        return key;
      });
      const member: Member = { path: [...parent, key], found: cursor.step(describeNext) };
      members.push(member);
      const byte = cursor.peek(), { offset } = cursor;
      if (byte === OPEN_OBJECT && parent.length < MAX_DEPTH) this.#members(member.path, members);
      else if (byte === OPEN_ARRAY) {
        member.array = this.#memberArray(member);
        this.#largestArray = Math.max(this.#largestArray, cursor.offset - offset);
      } else cursor.step((scanner) => scanner.skipValue());
      if (cursor.offset - this.#largestArray <= MAX_WRAPPER) return;
      throw otherObject(members, `, which take over ${MAX_WRAPPER >> 20} MiB beside any one array`);
    });
    return members;
  }

  #memberArray(member: Member): Member["array"] {
    if (this.#firstItem() !== "other") return this.#array();
    const first = this.#cursor.step(describeFirstItem);
    if (first !== "a number") member.found += ` that begins with ${first}`;
    let numbers = false;
    this.#each(CLOSE_ARRAY, () =>
      this.#cursor.step((scanner) => {
        numbers ||= scanner.kind() === "number";
        scanner.skipValue();
      }));
    return numbers ? "vector" : "other";
  }

  #isOneLine(): boolean {
    const { offset } = this.#cursor;
    if (offset > PART_BYTES) return false;
    return !new TextDecoder().decode(this.bytes.read(0, offset)).trim().includes("\n");
  }

  /** A wrapper's text up to the bracket that opens its array, and from the one that closes it. */
  #around({ span: [from, to] }: RowSurvey): Frame {
    const { bytes } = this;
    const decoder = new TextDecoder("utf-8", { fatal: true });
    const after = decoder.decode(bytes.read(to, bytes.size - to)).trimEnd();
    return [`${decoder.decode(bytes.read(0, from))}\n`, `\n${after}\n`];
  }
}

/** Surveys a file. `named` is the format that its extension claims. */
export function surveyOf(bytes: Bytes, named?: FormatName): Survey {
  const survey = new Surveyor(bytes, "vector").survey(named);
  const { row, table: { members: [first] } } = survey.rows;
  // Arrays that hold more than numbers are rows of cells, as in a CSV without a header.
  const items = row === "vector" ? first.items : undefined;
  if (!items || items.numbers === items.count) return survey;
  return new Surveyor(bytes, "tuple").survey(named);
}
