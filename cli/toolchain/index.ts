import { delimiter } from "node:path";
import { environment } from "../../infra/toolchain/python";
import { packagePath } from "../../spec/package";
import { ICEBERG, jar } from "./java";
import { type TrinoInstallation, trino } from "./trino";

/** An interpreter, and the variables under which it imports the jobs. */
export interface Python {
  executable: string;
  env: NodeJS.ProcessEnv;
}

function withJobs(executable: string, ...otherFolders: string[]): Python {
  const PYTHONPATH = [packagePath("jobs"), ...otherFolders].join(delimiter);
  const env = { ...process.env, PYTHONPATH, PYTHONSAFEPATH: "1", PYTHONUTF8: "1" };
  return { executable, env };
}

/** Adds what Spark needs to open a local lake. */
export function withSpark({ executable, env }: Python): Python {
  return { executable, env: { ...env, HEADWATER_JARS: jar(ICEBERG, executable) } };
}

/** The Python that the commands run on, set up on first use. */
export const localPython = (): Python => withJobs(environment("local"));

/** The same, with the test tools, linters and type checker. It imports demo/ and bench/ too. */
export const developmentPython = (): Python => withSpark(withJobs(environment("dev"), packagePath()));

/** Real Trino and a Java for it, set up on first use. */
export const localTrino = (): TrinoInstallation => trino(localPython().executable);
