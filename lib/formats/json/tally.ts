// Counts what the values at one place in the rows are, and finds the type that holds them all.
import * as arrow from "apache-arrow";
import { EXTENSION_NAME, JSON_EXTENSION } from "../arrow/extensions.ts";
import { losesDigits } from "../csv/numbers.ts";
import { Keys } from "./keys.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, MINUS, NAN, type Scanner } from "./scanner.ts";

/** An object with more keys than this is a lookup table rather than a record, and stays JSON. */
const MAX_STRUCT_FIELDS = 1000;
/** Values nested deeper than this stay JSON, since readers of Parquet and Arrow limit the depth. */
const MAX_TYPED_DEPTH = 16;
/** An integer of up to this many characters fits both float64 and int64. */
export const SAFE_DIGITS = 15;

/** A column's type, as plain data. `json` holds each value's text, for values of no one type. */
export type ValueType =
  | "float"
  | "int"
  | "uint"
  | "boolean"
  | "string"
  | "json"
  | { item: ValueType }
  | { names: string[]; fields: ValueType[] };

export function fieldOf(name: string, type: ValueType): arrow.Field {
  const metadata = new Map(type === "json" ? [[EXTENSION_NAME, JSON_EXTENSION]] : []);
  return new arrow.Field(name, arrowTypeOf(type), true, metadata);
}

function arrowTypeOf(type: ValueType): arrow.DataType {
  if (type === "float") return new arrow.Float64();
  if (type === "int") return new arrow.Int64();
  if (type === "uint") return new arrow.Uint64();
  if (type === "boolean") return new arrow.Bool();
  if (typeof type === "string") return new arrow.Utf8();
  if ("item" in type) return new arrow.List(fieldOf("item", type.item));
  return new arrow.Struct(type.names.map((name, i) => fieldOf(name, type.fields[i])));
}

/** Whether float64 would change an integer. JavaScript writes a float below 1e21 as one too. */
export function isInexact(text: string): boolean {
  return losesDigits(text, Number(text)) && String(Number(text)) !== text;
}

/** What some numbers have among them, as bits. */
const FRACTION = 1, NEGATIVE = 2, ABOVE_INT64 = 4, BEYOND_64_BITS = 8, INEXACT = 16;

export class Tally {
  numbers = 0;
  /** NaN is counted apart, since Python writes it for a missing value of any type. */
  nans = 0;
  strings = 0;
  booleans = 0;
  arrays = 0;
  objects = 0;
  /** The items of the arrays, and the members of the objects. */
  items?: Tally;
  keys?: Keys;
  members: Tally[] = [];
  /** The length of the first array, and whether another differs. Arrays of floats are not compared. */
  length?: number;
  uneven = false;
  /** How many bytes the arrays of floats take. */
  floatBytes = 0;
  /** The start of the first string. */
  firstString?: string;
  /** Marks the last object that had this member, so that a repeated key is noticed. */
  lastOwner = -1;
  #flags = 0;
  /** Whether some value fits no Arrow type. */
  #untypable = false;

  constructor(private readonly depth = 0) {}

  /** How many values are neither null nor NaN. */
  get count(): number {
    return this.numbers + this.strings + this.booleans + this.arrays + this.objects;
  }

  /** Whether at least half of the values are numbers. */
  get holdsNumbers(): boolean {
    return this.numbers + this.nans > 0 && 2 * this.numbers >= this.count;
  }

  get hasFractions(): boolean {
    return (this.#flags & FRACTION) !== 0;
  }

  get hasInexactIntegers(): boolean {
    return (this.#flags & INEXACT) !== 0;
  }

  /** Takes the next value. */
  add(scanner: Scanner): void {
    const kind = scanner.kind();
    if (kind === "number") this.#addNumber(scanner);
    else if (kind === "string") this.#addString(scanner);
    else if (kind === "null") scanner.skipValue();
    else if (kind === "boolean" || this.depth === MAX_TYPED_DEPTH) {
      scanner.skipValue();
      if (kind === "boolean") this.booleans++;
      else this.#untypable = true;
    } else if (kind === "array") this.#addArray(scanner);
    else this.#addObject(scanner);
  }

  /** The tally of the member with this key. */
  memberNamed(name: string): Tally {
    return this.member((this.keys ??= new Keys()).indexOf(name));
  }

  member(index: number): Tally {
    return this.members[index] ??= new Tally(this.depth + 1);
  }

  /** Adds the counts of another file. */
  merge(other: Tally): void {
    for (const key of ["numbers", "nans", "strings", "booleans", "arrays", "objects"] as const) {
      this[key] += other[key];
    }
    this.#flags |= other.#flags;
    this.#untypable ||= other.#untypable;
    this.firstString ??= other.firstString;
    this.length ??= other.length;
    this.uneven ||= other.uneven || this.length !== (other.length ?? this.length);
    if (other.items) (this.items ??= new Tally(this.depth + 1)).merge(other.items);
    other.members.forEach((member, i) => this.memberNamed(other.keys!.names[i]).merge(member));
  }

  /** The type that holds every value exactly. Nulls alone count as strings. */
  type(): ValueType {
    const { count } = this;
    if (this.#untypable) return "json";
    if (count === 0 && this.nans > 0) return "float";
    if (this.strings === count) return "string";
    if (this.booleans === count) return "boolean";
    if (this.numbers === count) return this.#numberType();
    if (this.arrays === count) return { item: this.items!.type() };
    const names = this.keys?.names ?? [];
    if (this.objects < count || names.length === 0 || names.length > MAX_STRUCT_FIELDS) {
      return "json";
    }
    return { names, fields: this.members.map((member) => member.type()) };
  }

  #numberType(): ValueType {
    const flags = this.#flags;
    if (flags & (FRACTION | BEYOND_64_BITS)) {
      return flags & INEXACT || !(flags & FRACTION) ? "json" : "float";
    }
    if (flags & ABOVE_INT64) return flags & NEGATIVE ? "json" : "uint";
    return "int";
  }

  #addNumber(scanner: Scanner): void {
    const from = scanner.at;
    const isInteger = scanner.skipNumber();
    if (scanner.bytes[from] === NAN) this.nans++;
    else this.numbers++;
    if (!isInteger) return void (this.#flags |= FRACTION);
    if (scanner.bytes[from] === MINUS) this.#flags |= NEGATIVE;
    if (scanner.at - from <= SAFE_DIGITS) return;
    // The time to make a BigInt grows faster than its length.
    if (scanner.at - from > 400) return void (this.#flags |= BEYOND_64_BITS | INEXACT);
    const text = scanner.text(from, scanner.at), value = BigInt(text);
    if (isInexact(text)) this.#flags |= INEXACT;
    if (BigInt.asIntN(64, value) === value) return;
    this.#flags |= BigInt.asUintN(64, value) === value ? ABOVE_INT64 : BEYOND_64_BITS;
  }

  #addString(scanner: Scanner): void {
    const from = scanner.at;
    scanner.skipString();
    this.strings++;
    this.firstString ??= scanner.text(from + 1, Math.min(scanner.at - 1, from + 80));
    if (!scanner.escaped) return;
    // UTF-8 cannot hold half of a surrogate pair, which is left when text is cut inside an emoji.
    const text = scanner.text(from, scanner.at);
    if (/\\ud[89a-f]/i.test(text) && !JSON.parse(text).isWellFormed()) this.#untypable = true;
  }

  #addArray(scanner: Scanner): void {
    const from = scanner.at;
    const items = this.items ??= new Tally(this.depth + 1);
    if (items.hasFractions && items.numbers > 0 && scanner.skipNumberArray()) {
      this.floatBytes += scanner.at - from;
      items.numbers += this.length ?? 1;
    } else {
      let length = 0;
      for (let more = scanner.enter(); more; more = scanner.next(CLOSE_ARRAY), length++) {
        items.add(scanner);
      }
      this.length ??= length;
      this.uneven ||= length !== this.length;
    }
    this.arrays++;
  }

  #addObject(scanner: Scanner): void {
    const keys = this.keys ??= new Keys();
    const owner = this.objects++;
    if (keys.names.length > MAX_STRUCT_FIELDS) return scanner.skipValue();
    for (let more = scanner.enter(), i = -1; more; more = scanner.next(CLOSE_OBJECT)) {
      const member = this.member(i = keys.read(scanner, i));
      if (member.lastOwner === owner) this.#untypable = true;
      member.lastOwner = owner;
      member.add(scanner);
    }
  }
}
