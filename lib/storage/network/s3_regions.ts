// Each bucket is reached through a client for its own region, which the store names when it is
// asked in another. The SDK's `followRegionRedirects` would ask twice for every request, and changes
// the region of a client that other requests are using.
import { VERSION } from "../../version.ts";
import { S3Client } from "./sdk.ts";

const SETTINGS = {
  maxAttempts: 1,
  // Not every store has the SDK's CRC checksums. Bodies carry an MD5 instead: see s3_write.ts.
  requestChecksumCalculation: "WHEN_REQUIRED",
  responseChecksumValidation: "WHEN_REQUIRED",
  expectContinueHeader: false,
  defaultUserAgentProvider: () => Promise.resolve<[string, string][]>([["normball", VERSION]]),
} as const;

/** The letters of a zone's ID, such as the `ne` of `apne1-az4`. */
const DIRECTIONS: Record<string, string> = {
  n: "north",
  s: "south",
  e: "east",
  w: "west",
  c: "central",
};

/** The client for the configured region. The others share its credentials. */
let home: Promise<S3Client> | undefined;
const clients = new Map<string, S3Client>();
/** The regions that the store has named for each bucket, the latest last. */
const namedRegions = new Map<string, string[]>();

async function makeHomeClient(): Promise<S3Client> {
  const { config } = new S3Client(SETTINGS);
  const region = await config.region().catch((error) => {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return "us-east-1";
  });
  // A store of one's own seldom has a host name for each bucket.
  const forcePathStyle = Boolean(await config.serviceConfiguredEndpoint?.());
  return new S3Client({ ...SETTINGS, region, forcePathStyle });
}

/** Whether a name is that of a directory bucket (S3 Express One Zone), or of its access point. */
export function isDirectoryBucket(bucket: string): boolean {
  return /--xa?-s3$/.test(bucket);
}

/**
 * A directory bucket has no host in any other region that could name the right one. But its name
 * holds its zone: `data--usw2-az1--x-s3` is in us-west-2.
 */
function regionInName(bucket: string): string | undefined {
  const zone = /--([a-z]{2})([ns][ew]|[nsewc])(\d+)-(?:[a-z\d]+-)?az\d+--xa?-s3$/.exec(bucket);
  if (!zone) return undefined;
  const [, area, letters, number] = zone;
  return `${area}-${[...letters].map((letter) => DIRECTIONS[letter]).join("")}-${number}`;
}

export async function clientFor(bucket: string): Promise<S3Client> {
  const client = await (home ??= makeHomeClient());
  const region = namedRegions.get(bucket)?.at(-1) ?? regionInName(bucket);
  if (!region) return client;
  const { credentials, forcePathStyle } = client.config;
  return clients.getOrInsertComputed(
    region,
    () => new S3Client({ ...SETTINGS, region, credentials, forcePathStyle }),
  );
}

/**
 * Notes the region that the store names for a bucket, in answer to a request that was `sentTo`
 * another. Returns whether to ask again, which is not so if the answers go round in a circle.
 */
export function followRegion(bucket: string, sentTo: string, named: string): boolean {
  // The region becomes a part of a host's name.
  if (named === sentTo || !/^[a-z\d]+(-[a-z\d]+)*$/i.test(named)) return false;
  const regions = namedRegions.getOrInsert(bucket, []);
  if (!regions.includes(named)) regions.push(named);
  return regions.at(-1) !== sentTo;
}
