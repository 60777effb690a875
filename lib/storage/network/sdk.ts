import "./sdk_system.ts";
// Named here and not in deno.json, whose packages are all downloaded before any run.
export * from "npm:@aws-sdk/client-s3@^3.1194.0";
