import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import { EngineService } from "@pulumi/pulumi/proto/engine_grpc_pb";
import { InvokeResponse } from "@pulumi/pulumi/proto/provider_pb";
import { ResourceMonitorService } from "@pulumi/pulumi/proto/resource_grpc_pb";
import { RegisterResourceResponse, SupportsFeatureResponse } from "@pulumi/pulumi/proto/resource_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { Struct } from "google-protobuf/google/protobuf/struct_pb";
import { answerTo } from "../../infra/offline/provider";
import { run } from "../rehearsal/processes";

export interface Project {
  root: string;
  /** Pulumi.yaml, parsed. */
  yaml: { name: string; main: string; runtime: { options?: { tsconfig?: string } } };
  config: Record<string, string>;
}

/**
 * A first `pulumi preview`, with the SDK's own launcher started as Pulumi's language host starts it. The engine is a
 * stand-in that knows what the real one would: each resource's inputs, and nothing that AWS assigns.
 */
export async function preview({ root, yaml, config }: Project) {
  const [types, messages]: string[][] = [[], []];
  const unary = (answer) => (call, reply) => reply(null, answer(call.request) ?? new Empty());
  const server = new Server();
  server.addService(EngineService, {
    log: unary((request) => void (request.getSeverity() > 0 && messages.push(request.getMessage()))),
  });
  server.addService(ResourceMonitorService, {
    supportsFeature: unary(() => new SupportsFeatureResponse().setHassupport(true)),
    registerResourceOutputs: unary(() => {}),
    invoke: unary((request) => {
      const answer = answerTo(request.getTok(), request.getArgs().toJavaScript(), config["aws:region"]);
      return new InvokeResponse().setReturn(Struct.fromJavaScript(answer as never));
    }),
    registerResource: unary((request) => {
      types.push(request.getType());
      const urn = `urn:pulumi:stack::${yaml.name}::${request.getType()}::${request.getName()}`;
      return new RegisterResourceResponse().setUrn(urn).setObject(request.getObject());
    }),
  });
  const port = await promisify(server.bindAsync.bind(server))("127.0.0.1:0", ServerCredentials.createInsecure());

  const launcher = require.resolve("@pulumi/pulumi/cmd/run", { paths: [root] });
  const flags = {
    ...{ monitor: `127.0.0.1:${port}`, engine: `127.0.0.1:${port}`, project: yaml.name, stack: "prod" },
    ...{ "root-directory": root, pwd: join(root, dirname(yaml.main)), "dry-run": true },
  };
  const env = {
    ...process.env,
    PULUMI_CONFIG: JSON.stringify(config),
    PULUMI_NODEJS_TYPESCRIPT: "true",
    PULUMI_NODEJS_TSCONFIG_PATH: yaml.runtime.options?.tsconfig,
  };
  const args = [launcher, ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`), basename(yaml.main)];
  const { status, stderr } = await run(process.execPath, args, { cwd: root, env });
  server.forceShutdown();
  return { status, messages: [...messages, stderr].join("\n").trim(), types };
}
