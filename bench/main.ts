// Sets up the peers' own environment, which the smoke size does without, and hands over to bench/main.py.
import { spawnSync } from "node:child_process";
import { developmentPython } from "../cli/toolchain";
import { environment } from "../infra/toolchain/python";
import { packagePath } from "../spec/package";

const args = process.argv.slice(2);
const peers = args.includes("--smoke") ? [] : ["--peers", environment("peers", packagePath("bench/peers/peers.txt"))];
const { executable, env } = developmentPython();
process.exitCode =
  spawnSync(executable, ["-m", "bench.main", ...peers, ...args], { env, stdio: "inherit" }).status ?? 1;
