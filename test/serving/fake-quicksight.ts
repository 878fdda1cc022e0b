import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";

const DAY = 24 * 3600;
const ACTIVE = ["INITIALIZED", "QUEUED", "RUNNING"];

export interface FakeIngestion {
  IngestionId: string;
  IngestionStatus: string;
  /** In seconds, as on the wire. */
  CreatedTime: number;
  ErrorInfo?: { Type: string; Message: string };
  RowInfo?: { RowsIngested: number; RowsDropped: number };
  /** What it becomes each time that it is described. */
  course?: Partial<FakeIngestion>[];
}

type Reply = [status: number, body: object, errorType?: string];

const refusal = (status: number, type: string): Reply => [status, { Message: `The fake says ${type}.` }, type];

/** QuickSight's ingestion calls on loopback, with the paging, quota and superseding that its documentation describes. */
export class FakeQuickSight {
  readonly calls: { action: string; resource: string }[] = [];
  /** The course of each data set's new ingestions. By default they complete at once. */
  readonly courses = new Map<string, Partial<FakeIngestion>[]>();
  /** Errors with which a data set's next ingestions fail, one each, before `courses` applies. */
  readonly failures = new Map<string, FakeIngestion["ErrorInfo"][]>();
  /** The most ingestions that have been under way at once. */
  mostActive = 0;
  /** Data sets that query Athena directly, and so have no ingestions. */
  readonly direct = new Set<string>();
  pageSize = 100;
  dailyQuota = 32;
  oldestFirst = false;
  /** How many more calls to throttle. */
  throttles = 0;
  private readonly ingestions: Map<string, FakeIngestion[]>;
  private readonly server: Server;

  private constructor(dataSetIds: string[]) {
    this.ingestions = new Map(dataSetIds.map((id) => [id, []]));
    this.server = createServer((request, response) => {
      const [status, body, errorType] = this.answer(request.method ?? "", new URL(request.url ?? "", this.url));
      request.resume();
      response.writeHead(status, {
        "content-type": "application/json",
        ...(errorType && { "x-amzn-errortype": errorType }),
      });
      response.end(JSON.stringify(body, (key, value) => (key === "course" ? undefined : value)));
    });
  }

  static async start({ dataSetIds }: { dataSetIds: string[] }): Promise<FakeQuickSight> {
    const fake = new FakeQuickSight(dataSetIds);
    await once(fake.server.listen(0, "127.0.0.1"), "listening");
    return fake;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** The oldest first. A test may add to it. */
  ingestionsOf(dataSetId: string): FakeIngestion[] {
    return this.ingestions.get(dataSetId) ?? [];
  }

  async close(): Promise<void> {
    this.server.closeAllConnections();
    await once(this.server.close(), "close");
  }

  private answer(method: string, { pathname, searchParams }: URL): Reply {
    const [, , account, , dataSetId, , ingestionId] = pathname.split("/");
    const one = method === "PUT" ? "CreateIngestion" : "DescribeIngestion";
    const action = ingestionId ? one : dataSetId ? "ListIngestions" : "ListDataSets";
    const path = dataSetId ? `${dataSetId}/ingestion/${ingestionId ?? "*"}` : "*";
    const resource = `arn:aws:quicksight:${process.env.AWS_REGION}:${account}:dataset/${path}`;
    this.calls.push({ action: `quicksight:${action}`, resource });
    if (this.throttles-- > 0) return refusal(429, "ThrottlingException");

    const page = (key: string, items: object[]): Reply => {
      const start = Number(searchParams.get("next-token"));
      const end = start + this.pageSize;
      return [200, { [key]: items.slice(start, end), NextToken: end < items.length ? String(end) : undefined }];
    };
    if (!dataSetId) {
      const summary = (id: string): object => ({
        DataSetId: id,
        ImportMode: this.direct.has(id) ? "DIRECT_QUERY" : "SPICE",
      });
      return page("DataSetSummaries", [...this.ingestions.keys()].map(summary));
    }
    const all = this.ingestions.get(dataSetId);
    if (!all) return refusal(404, "ResourceNotFoundException");
    if (!ingestionId) return page("Ingestions", this.oldestFirst ? all : all.toReversed());
    const found = all.find(({ IngestionId }) => IngestionId === ingestionId);
    if (method === "PUT") return found ? refusal(409, "ResourceExistsException") : this.create(dataSetId, ingestionId);
    if (!found) return refusal(404, "ResourceNotFoundException");
    return [200, { Ingestion: Object.assign(found, found.course?.shift()) }];
  }

  private create(dataSetId: string, IngestionId: string): Reply {
    const all = this.ingestionsOf(dataSetId);
    const now = Date.now() / 1000;
    if (!/^[\w-]{1,128}$/.test(IngestionId)) return refusal(400, "InvalidParameterValueException");
    if (all.filter(({ CreatedTime }) => CreatedTime > now - DAY).length >= this.dailyQuota) {
      return refusal(409, "LimitExceededException");
    }
    for (const earlier of all.filter(({ IngestionStatus }) => ACTIVE.includes(IngestionStatus))) {
      const ErrorInfo = { Type: "INGESTION_SUPERSEDED", Message: "A newer ingestion began." };
      Object.assign(earlier, { IngestionStatus: "FAILED", ErrorInfo, course: [] });
    }
    const completed = { IngestionStatus: "COMPLETED", RowInfo: { RowsIngested: 10, RowsDropped: 0 } };
    const failure = this.failures.get(dataSetId)?.shift();
    const course = failure
      ? [{ IngestionStatus: "FAILED", ErrorInfo: failure }]
      : [...(this.courses.get(dataSetId) ?? [completed])];
    all.push({ IngestionId, IngestionStatus: "INITIALIZED", CreatedTime: now, course });
    const active = [...this.ingestions.values()].flat().filter((each) => ACTIVE.includes(each.IngestionStatus));
    this.mostActive = Math.max(this.mostActive, active.length);
    return [201, { IngestionId, IngestionStatus: "INITIALIZED" }];
  }
}
