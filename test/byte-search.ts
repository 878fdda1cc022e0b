import { execFileSync } from "node:child_process";
import { developmentPython } from "../cli/toolchain";
import { packagePath } from "../spec/package";

/** The paths of the files below a folder that hold any of the values, with Parquet and Avro unpacked. */
export function filesHolding(folder: string, values: string[]): string[] {
  const command = [packagePath("test/jobs/byte_search.py"), folder, ...values];
  return Object.keys(JSON.parse(execFileSync(developmentPython().executable, command, { encoding: "utf8" })));
}
