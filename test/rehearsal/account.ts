import { once } from "node:events";
import { createServer, request as forward, type IncomingMessage, type ServerResponse } from "node:http";
import { buffer } from "node:stream/consumers";
import type { Evaluation } from "../../infra/offline/evaluate";
import { type Call, isAllowed } from "../infra/iam";
import { ofType } from "../infra/support";
import { FakeQuickSight } from "../serving/fake-quicksight";
import { callsOf, listing, REGION, type Request } from "./calls";
import { comprehend } from "./fakes/comprehend";
import { Firehose } from "./fakes/firehose";
import { GlueRuns } from "./fakes/glue-runs";
import { Textract } from "./fakes/textract";
import { type Client, clientOf, provision, startMoto } from "./moto";
import { listen } from "./processes";

interface Reply {
  status: number;
  headers?: IncomingMessage["headers"];
  body: string | Buffer;
}

/** An AWS account on loopback: moto and the fakes, behind a gate that holds each request to its role's policy. */
export class Account {
  /** Every permission that was asked for. */
  readonly checks: (Call & { role: string; allowed: boolean })[] = [];
  readonly requests: (Request & { role: string })[] = [];
  stack: Evaluation;
  /** Unchecked, as whoever deploys. */
  admin: Client;
  quicksight: FakeQuickSight;
  private moto: Awaited<ReturnType<typeof startMoto>>;
  private url: string;
  private readonly gate = createServer((incoming, response) => this.serve(incoming, response));

  readonly glue: GlueRuns;
  readonly firehose = new Firehose(this);
  readonly textract = new Textract();

  constructor(folder: string) {
    this.glue = new GlueRuns(folder);
  }

  async open(stack: Evaluation): Promise<void> {
    this.moto = await startMoto();
    this.admin = clientOf(this.moto.url, "admin");
    const dataSetIds = ofType(stack, "DataSet").map(({ inputs }) => inputs.dataSetId);
    this.quicksight = await FakeQuickSight.start({ dataSetIds });
    this.gate.keepAliveTimeout = 0; // A client may be about to reuse a connection that the server finds idle.
    this.url = `http://127.0.0.1:${await listen(this.gate)}`;
    await this.deploy(stack);
  }

  async deploy(stack: Evaluation): Promise<void> {
    await provision(this.admin, stack, this.stack);
    this.stack = stack;
  }

  async close(): Promise<void> {
    this.gate.close().closeAllConnections();
    this.moto?.close();
    await this.quicksight?.close();
  }

  as = (role: string): Client => clientOf(this.url, role);

  /** The whole environment of a process that has this role. Should it aim at AWS itself, the proxy refuses. */
  environmentOf(role: string): NodeJS.ProcessEnv {
    const { PATH, JAVA_HOME } = process.env;
    const region = { AWS_REGION: REGION, AWS_DEFAULT_REGION: REGION, AWS_EC2_METADATA_DISABLED: "true" };
    const credentials = { AWS_ACCESS_KEY_ID: role, AWS_SECRET_ACCESS_KEY: "testing" };
    return {
      PATH,
      JAVA_HOME,
      ...region,
      ...credentials,
      AWS_ENDPOINT_URL: this.url,
      HTTPS_PROXY: "http://127.0.0.1:9",
    };
  }

  /** Records the calls, and says whether the role may make them all. */
  async allows(role: string, calls: Call[]): Promise<boolean> {
    const checks = await Promise.all(
      calls.map(async (call) => ({ ...call, role, allowed: await isAllowed(this.stack, role, call) })),
    );
    this.checks.push(...checks);
    return checks.every(({ allowed }) => allowed);
  }

  private async serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, role = "", service = ""] =
      /Credential=([^/]+)\/\d+\/[^/]+\/(\w+)/.exec(incoming.headers.authorization) ?? [];
    const reply = await this.answer(role, service, incoming).catch((error) => {
      this.checks.push({ role, action: String(error), resource: "", allowed: false });
      return refusal(service);
    });
    response.writeHead(reply.status, reply.headers).end(reply.body);
  }

  private async answer(role: string, service: string, incoming: IncomingMessage): Promise<Reply> {
    const request = await requestOf(service, incoming);
    this.requests.push({ ...request, role });
    if (!(await this.allows(role, callsOf(request, this.stack)))) return refusal(service);
    if (service === "comprehend") return { status: 200, body: JSON.stringify(comprehend(request)) };
    if (service === "firehose") return this.firehose.answer(request);
    if (service === "textract") return this.textract.answer(request);
    const crawlers = ofType(this.stack, "Crawler").map(({ inputs }) => inputs.name);
    const faked = service === "glue" && this.glue.answer(request, crawlers);
    if (faked) return faked;
    const reply = await relay(service === "quicksight" ? this.quicksight.url : this.moto.url, incoming, request.body);
    if (service !== "s3" || reply.status !== 404) return reply;
    // S3 admits that a key is absent only to those who may list the bucket. At worst, a prefix of it is not enough.
    const [, bucket] = request.url.pathname.split("/");
    return (await isAllowed(this.stack, role, listing(bucket, ""))) ? reply : refusal(service);
  }
}

async function requestOf(service: string, incoming: IncomingMessage): Promise<Request> {
  const { method, headers } = incoming;
  const [url, body] = [new URL(incoming.url, "http://127.0.0.1"), await buffer(incoming)];
  const target = headers["x-amz-target"] as string | undefined;
  const isForm = headers["content-type"]?.includes("x-www-form-urlencoded");
  const input = target ? JSON.parse(String(body)) : Object.fromEntries(new URLSearchParams(isForm ? String(body) : ""));
  return { service, method, url, body, input, operation: target?.split(".").at(-1) ?? input.Action ?? "" };
}

async function relay(server: string, { url, method, headers }: IncomingMessage, body: Buffer): Promise<Reply> {
  const { expect: _, "transfer-encoding": __, ...kept } = headers;
  const options = { method, path: url, agent: false, headers: { ...kept, "content-length": body.length } };
  const [reply] = await once(forward(server, options).end(body), "response");
  return { status: reply.statusCode, headers: reply.headers, body: await buffer(reply) };
}

function refusal(service: string): Reply {
  const error = "<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>";
  if (service === "s3") return { status: 403, body: error };
  if (service === "sns") return { status: 403, body: `<ErrorResponse>${error}</ErrorResponse>` };
  return { status: 400, body: JSON.stringify({ __type: "AccessDeniedException", Message: "Access Denied" }) };
}
