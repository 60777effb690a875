// All that needs the AWS SDK. It is loaded with the first `s3://` path.
export * from "./lease.ts";
export * from "./s3_read.ts";
export * from "./s3_write.ts";
