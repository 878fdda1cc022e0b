import { existsSync } from "node:fs";
import { join } from "node:path";
import { localPython, withSpark } from "../toolchain";
import { classArchive, findJava } from "../toolchain/java";
import { StageProcess } from "./stage-process";

export interface SparkNeeds {
  lake: string;
  feeds: string[];
  /** What ingest is about to land. */
  incomingBytes?: number;
  /** Whether it will serve many runs, so that it pays to compile its code well. */
  staysUp?: boolean;
}

/** A stage process that starts Spark at once, and takes orders meanwhile. */
export class SparkProcess extends StageProcess {
  readonly log: string;
  private readonly archive: string | undefined;

  constructor({ lake, feeds, ...needs }: SparkNeeds) {
    const [java, python] = [findJava(), withSpark(localPython())];
    super(python);
    this.log = join(lake, "logs", `spark-${new Date().toISOString().replace(/[-:.]/g, "")}.log`);
    // With this variable, PySpark joins a JVM that is already up.
    this.archive = process.env.PYSPARK_GATEWAY_PORT ? undefined : classArchive(java, python.executable);
    process.stderr.write(`starting Spark, which logs to ${this.log}\n`);
    const landingFolders = feeds.map((feed) => join(lake, "landing", feed));
    this.send({ type: "startSpark", log: this.log, landingFolders, classArchive: this.archive, ...needs });
  }

  /** Worth doing after a run that has written rows, and so has loaded the classes that runs need. */
  saveClasses(): void {
    if (!this.archive || existsSync(this.archive)) return;
    process.stderr.write("Saving Spark's classes, so that later runs start sooner (first use only)...\n");
    this.send({ type: "saveClasses", archive: this.archive });
  }
}
