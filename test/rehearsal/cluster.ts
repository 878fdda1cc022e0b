import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const WORKERS = ["worker-1", "worker-2"];

/** A Spark standalone cluster on loopback: a master, and two workers of one core. */
export class Cluster {
  url: string;
  private readonly daemons: ChildProcess[] = [];

  constructor(
    private readonly sparkHome: string,
    private readonly folder: string,
  ) {}

  async start(): Promise<void> {
    this.url = await this.daemon("master.Master", [], /spark:\/\/127\.0\.0\.1:[1-9]\d*/);
    const options = (name: string) => [
      "--cores",
      "1",
      "--memory",
      "1g",
      "--work-dir",
      join(this.folder, name),
      this.url,
    ];
    await Promise.all(WORKERS.map((name) => this.daemon("worker.Worker", options(name), /Successfully registered/)));
  }

  /** For each job so far, how many tasks each worker's executor finished. */
  tasksFinished(): number[][] {
    return this.timesLogged("Finished task");
  }

  /** For each job so far, how often each worker's executor logged this. */
  timesLogged(words: string): number[][] {
    const count = (worker: string, job: string) =>
      readdirSync(join(this.folder, worker, job))
        .map((executor) => readFileSync(join(this.folder, worker, job, executor, "stderr"), "utf8"))
        .join()
        .split(words).length - 1;
    return readdirSync(join(this.folder, WORKERS[0])).map((job) => WORKERS.map((worker) => count(worker, job)));
  }

  async stop(): Promise<void> {
    await Promise.all(this.daemons.map((daemon) => daemon.kill() && once(daemon, "exit")));
  }

  /** Gives what it logs once it is ready. */
  private daemon(name: string, args: string[], ready: RegExp): Promise<string> {
    const { PATH, JAVA_HOME } = process.env;
    const SPARK_DAEMON_JAVA_OPTS = "-XX:TieredStopAtLevel=1 -Dspark.master.rest.enabled=false";
    const env = { PATH, JAVA_HOME, SPARK_HOME: this.sparkHome, SPARK_LOCAL_IP: "127.0.0.1", SPARK_DAEMON_JAVA_OPTS };
    const address = ["--host", "127.0.0.1", "--port", "0", "--webui-port", "0"];
    const command = [`org.apache.spark.deploy.${name}`, ...address, ...args];
    const daemon = spawn(join(this.sparkHome, "bin/spark-class"), command, {
      env,
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.daemons.push(daemon);
    let log = "";
    return new Promise((resolve, reject) => {
      daemon.stderr.on("data", (text) => {
        log += text;
        if (ready.test(log)) resolve(ready.exec(log)[0]);
      });
      daemon.once("exit", () => reject(new Error(log)));
    });
  }
}
