// The cost of the queue, with a Redis and workers on this machine. Each figure is a median.
import { Cluster } from "../tests/support/cluster.ts";
import { median, printRow } from "./data.ts";
import { timeNormball, timeSql, wideRows } from "./processes.ts";

const folder = await Deno.makeTempDir(), cluster = new Cluster(folder);

async function seconds(args: string): Promise<number> {
  const times: number[] = [];
  for (let run = 0; run < 3; run++) {
    times.push((await timeNormball(folder, `${args} -o data/out.parquet --force -q`)).seconds);
  }
  return median(times);
}

/** The time that one more task adds: from files of 100 and of 1,100 tiny partitions. */
async function perTask(flags: string): Promise<number> {
  const [few, many] = [
    await seconds(`owl data/100.parquet ${flags}`),
    await seconds(`owl data/1100.parquet ${flags}`),
  ];
  return many - few;
}

try {
  await Deno.mkdir(`${folder}/data`);
  await timeSql(`copy (${wideRows(1_000_000)}) to '${folder}/data/in.parquet'`);
  for (const groups of [100, 1100]) {
    await timeSql(
      `copy (select 1::double as w from range(${
        2048 * groups
      })) to '${folder}/data/${groups}.parquet' (row_group_size 2048)`,
    );
  }
  await cluster.startRedis("--appendfsync everysec");
  printRow(["where", "l1inf, s", "owl, s", "one tiny task, ms"], true);
  for (const where of ["local, 1 thread", "1 worker", "2 workers"]) {
    const flags = where.startsWith("local") ? "--threads 1" : `--threads 2 --redis ${cluster.url}`;
    if (!where.startsWith("local")) await cluster.startWorker();
    const large = `data/in.parquet --ratio 0.1 --memory 256MB ${flags}`;
    printRow([
      where,
      await seconds(`l1inf ${large}`),
      await seconds(`owl ${large} --weights oscar:1,0.01`),
      await perTask(`--weights l1 --ratio 0.5 --memory 80KB ${flags}`),
    ]);
  }
} finally {
  await cluster.stop();
  await Deno.remove(folder, { recursive: true });
}
