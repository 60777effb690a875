// INT96 timestamps and intervals, which parquet-wasm only ever sees as twelve bytes.
import * as arrow from "apache-arrow";
import { type Data, type Interval, IntervalUnit, type Timestamp, TimeUnit } from "apache-arrow";
import { viewOf } from "../../../storage/bytes.ts";
import { unsupported } from "../../../storage/faults.ts";
import { withValues } from "../../arrow/columns.ts";
import { intervalAt } from "../../arrow/values.ts";

const EPOCH_JULIAN_DAY = 2_440_588n;
const DAY_NANOSECONDS = 86_400_000_000_000n;
const MILLISECOND = 1_000_000n;

export function fromInt96(data: Data, type: Timestamp, name: string): Data {
  const view = viewOf(data.values);
  const times = new BigInt64Array(data.length);
  const unit = 1000n ** BigInt(TimeUnit.NANOSECOND - type.unit);
  for (let i = 0; i < data.length; i++) {
    const day = BigInt(view.getInt32(12 * i + 8, true));
    const nanoseconds = view.getBigInt64(12 * i, true);
    // Zeros are also what lies under a null struct.
    if (!data.getValid(i) || (day === 0n && nanoseconds === 0n)) continue;
    const time = (day - EPOCH_JULIAN_DAY) * DAY_NANOSECONDS + nanoseconds;
    // Spark's microseconds wrap around as it stores them, and back again here.
    times[i] = time / unit;
    if (unit === 1n ? times[i] !== time : time % unit !== 0n) {
      throw unsupported(
        `Column "${name}" has an INT96 time that no ${type} can hold. Write Parquet, which keeps it.`,
      );
    }
  }
  return withValues(data, type, times);
}

export function fromInterval(data: Data, type: Interval, name: string): Data {
  const view = viewOf(data.values);
  const stride = [1, 2, 4][type.unit];
  const out = new Int32Array(stride * data.length);
  for (let i = 0; i < data.length; i++) {
    if (!data.getValid(i)) continue;
    const months = view.getInt32(12 * i, true);
    const days = view.getInt32(12 * i + 4, true);
    const milliseconds = view.getUint32(12 * i + 8, true);
    if (type.unit === IntervalUnit.MONTH_DAY_NANO) {
      out.set([months, days], 4 * i);
      new DataView(out.buffer).setBigInt64(16 * i + 8, BigInt(milliseconds) * MILLISECOND, true);
      continue;
    }
    const monthly = type.unit === IntervalUnit.YEAR_MONTH;
    if (monthly ? days || milliseconds : months || milliseconds >= 2 ** 31) {
      throw unsupported(
        `Column "${name}" has an interval that no ${type} can hold; a negative one is stored as 49 ` +
          "days. Write Parquet, which keeps its bytes, or store it as a duration.",
      );
    }
    out.set(monthly ? [months] : [days, milliseconds], stride * i);
  }
  return withValues(data, type, out);
}

/** Parquet's interval is months, days and milliseconds, none of them negative. */
export function toInterval(data: Data, name: string): Data {
  const out = new Uint32Array(3 * data.length);
  for (let i = 0; i < data.length; i++) {
    if (!data.getValid(i)) continue;
    const [months, days, nanoseconds] = intervalAt(data, i);
    const milliseconds = Number(nanoseconds / MILLISECOND);
    const negative = months < 0 || days < 0 || nanoseconds < 0n;
    if (negative || nanoseconds % MILLISECOND !== 0n || milliseconds >= 2 ** 32) {
      const what = negative ? "a negative interval" : `an interval of ${nanoseconds} nanoseconds`;
      throw unsupported(
        `Column "${name}" has ${what}, which Parquet cannot hold. Write Arrow instead.`,
      );
    }
    out.set([months, days, milliseconds], 3 * i);
  }
  return withValues(data, new arrow.FixedSizeBinary(12), new Uint8Array(out.buffer));
}
