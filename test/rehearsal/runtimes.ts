import { spawnSync } from "node:child_process";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { ICEBERG, jar } from "../../cli/toolchain/java";
import { environment } from "../../infra/toolchain/python";

export const SITE_PACKAGES = "lib/python3.13/site-packages";

/** An interpreter of this version: from the PATH, from pyenv, or else one that uv finds or downloads. */
function python(version: string): string {
  const shims = join(process.env.PYENV_ROOT ?? join(homedir(), ".pyenv"), "shims");
  const env = { ...process.env, PATH: [process.env.PATH, shims].join(delimiter), PYENV_VERSION: version };
  const { stdout } = spawnSync(`python${version}`, ["-c", "import sys; print(sys.executable)"], { env });
  return String(stdout ?? "").trim() || version;
}

/** What Glue brings and no more, so that a job runs only if its artifacts hold all the rest. */
export function glueRuntimes() {
  const spark = environment("rehearsal-spark", undefined, () => python("3.13"));
  return {
    shell: environment("rehearsal", undefined, () => python("3.9")),
    spark,
    sparkHome: join(spark, "../..", SITE_PACKAGES, "pyspark"),
    icebergJars: [ICEBERG, ICEBERG.replace(/:.*:/, ":iceberg-aws-bundle:")].map((name) => jar(name, spark)),
  };
}

export type Runtimes = ReturnType<typeof glueRuntimes>;
