import { GetTablesCommand, GlueClient } from "@aws-sdk/client-glue";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { PublishCommand, SNSClient } from "@aws-sdk/client-sns";
import { mockClient } from "aws-sdk-client-mock";
import { handler } from "../../functions/refresh";
import type { RefreshEvent } from "../../functions/refresh/request";
import { type FakeIngestion, FakeQuickSight } from "./fake-quicksight";

// The function's own pauses pass at once, and count against its time limit.
const mockPauses: number[] = [];
jest.mock("node:timers/promises", () => ({
  setTimeout: async (milliseconds: number, value: unknown) => {
    mockPauses.push(milliseconds);
    return value;
  },
}));

const DAILY = "hw-dev--sales-daily";
const TOTAL = "hw-dev--sales-total";
const OTHER_FEED = "hw-dev--sales_eu-daily";
const OTHER_STACK = "hw-dev-2--sales-daily";

const glue = mockClient(GlueClient);
const sns = mockClient(SNSClient);
const lambda = mockClient(LambdaClient);
let fake: FakeQuickSight;

const hoursAgo = (hours: number) => new Date(Date.now() - hours * 3_600_000);

function view(Name: string, originalSql: string, hours = 500) {
  const encoded = Buffer.from(JSON.stringify({ originalSql })).toString("base64");
  return { Name, UpdateTime: hoursAgo(hours), ViewOriginalText: `/* Presto View: ${encoded} */` };
}

function declaration(feed: string, tables: object) {
  const Parameters = { "headwater.declaration": JSON.stringify({ version: 1, feed, tables }) };
  return { ...view(`${feed}_load_health`, "SELECT 1"), Parameters };
}

/** By default `sales` changed two hours ago. The catalog comes in two pages. */
function catalog(changes: object[] = []) {
  const tables = [
    { Name: "sales", UpdateTime: hoursAgo(2) },
    { Name: "sales_eu", CreateTime: hoursAgo(400) },
  ];
  const views = [
    view("sales_daily", 'SELECT day FROM "Sales"'),
    view("sales_total", "SELECT count(*) FROM sales_daily"),
    view("sales_eu_daily", "SELECT day FROM sales_eu"),
  ];
  glue.on(GetTablesCommand).callsFake(({ NextToken }) => {
    return NextToken ? { TableList: [...views, ...changes] } : { TableList: tables, NextToken: "views" };
  });
}

function earlier(dataSetId: string, hours: number, IngestionStatus: string, course?: FakeIngestion["course"]) {
  const all = fake.ingestionsOf(dataSetId);
  all.push({ IngestionId: `old-${all.length}`, IngestionStatus, CreatedTime: +hoursAgo(hours) / 1000, course });
}

async function invoke(event: RefreshEvent = { dataSetIds: [DAILY] }) {
  mockPauses.length = 0;
  const getRemainingTimeInMillis = () => 900_000 - mockPauses.reduce((sum, pause) => sum + pause, 0);
  const { outcomes } = await handler(event, { invokedFunctionArn: "arn:refresh", getRemainingTimeInMillis });
  return Object.fromEntries(outcomes.map(({ dataSetId, status }) => [dataSetId, status]));
}

const statuses = (id: string) => fake.ingestionsOf(id).map(({ IngestionStatus }) => IngestionStatus);
const alerts = () => sns.commandCalls(PublishCommand).map(({ args }) => args[0].input.Message);
const handovers = () => lambda.commandCalls(InvokeCommand).map(({ args }) => JSON.parse(String(args[0].input.Payload)));
const callsOf = (action: string) => fake.calls.filter((call) => call.action === `quicksight:${action}`);
const passing = (...names: string[]) => names.map((IngestionStatus) => ({ IngestionStatus }));

beforeEach(async () => {
  fake = await FakeQuickSight.start({ dataSetIds: [OTHER_STACK, DAILY, "by-hand", OTHER_FEED, TOTAL] });
  Object.assign(process.env, {
    AWS_ENDPOINT_URL_QUICKSIGHT: fake.url,
    AWS_MAX_ATTEMPTS: "1",
    ACCOUNT_ID: "123456789012",
    ALERT_TOPIC: "arn:alerts",
    DAILY_QUOTA: "8",
    DATABASE: "hw_dev",
    DATA_SET_PREFIX: "hw-dev--",
  });
  for (const mock of [glue, sns, lambda]) mock.reset();
  jest.spyOn(console, "log").mockImplementation();
  catalog();
});

afterEach(() => fake.close());

describe("which data sets", () => {
  test("an empty event refreshes the stack's SPICE data sets on every page, and no others", async () => {
    fake.pageSize = 2;
    fake.direct.add(OTHER_FEED);
    expect(await invoke({})).toEqual({ [DAILY]: "refreshed", [TOTAL]: "refreshed" });
    expect(callsOf("ListDataSets")).toHaveLength(3);
    expect(callsOf("CreateIngestion")).toHaveLength(2);
    expect(alerts()).toEqual([]);
  });

  test("a feed's event leaves a feed whose name starts alike", async () => {
    expect(Object.keys(await invoke({ feed: "sales" }))).toEqual([DAILY, TOTAL]);
  });

  test("another stack's id is refused without a call", async () => {
    expect(await invoke({ dataSetIds: [OTHER_STACK] })).toEqual({ [OTHER_STACK]: "failed" });
    expect(fake.calls).toEqual([]);
  });

  test("before a feed's first run nothing starts and nobody is alerted", async () => {
    glue.on(GetTablesCommand).resolves({ TableList: [view("sales_daily", "SELECT day FROM sales")] });
    expect(await invoke()).toEqual({ [DAILY]: "waiting" });
    expect([fake.calls, alerts()]).toEqual([[], []]);
  });
});

test("a view over a table that the next run creates starts nothing and alerts nobody, until that run", async () => {
  const edited = [view("sales_total", "SELECT * FROM sales_text", 1), declaration("sales", { sales_text: {} })];
  catalog(edited);
  expect(await invoke({ feed: "sales" })).toEqual({ [DAILY]: "refreshed", [TOTAL]: "waiting" });
  expect([statuses(TOTAL), alerts()]).toEqual([[], []]);
  catalog([...edited, { Name: "sales_text", UpdateTime: hoursAgo(0.1) }]);
  expect(await invoke({ dataSetIds: [TOTAL] })).toEqual({ [TOTAL]: "refreshed" });
});

test("a run that only deletes rows refreshes their views, even to no rows at all", async () => {
  earlier(DAILY, 1, "COMPLETED");
  expect(await invoke()).toEqual({ [DAILY]: "unchanged" });
  // A commit that deletes moves only the main table's entry.
  catalog([{ Name: "sales", UpdateTime: hoursAgo(0.5) }]);
  fake.courses.set(DAILY, [{ IngestionStatus: "COMPLETED", RowInfo: { RowsIngested: 0, RowsDropped: 0 } }]);
  expect([await invoke(), alerts()]).toEqual([{ [DAILY]: "refreshed" }, []]);
});

describe("unchanged data", () => {
  test("is skipped, unless the refresh is forced", async () => {
    earlier(DAILY, 1, "COMPLETED");
    expect(await invoke()).toEqual({ [DAILY]: "unchanged" });
    expect(await invoke({ dataSetIds: [DAILY], force: true })).toEqual({ [DAILY]: "refreshed" });
  });

  test("alerts when an ingestion that something else started dropped rows, until one is whole", async () => {
    earlier(DAILY, 1, "COMPLETED");
    Object.assign(fake.ingestionsOf(DAILY)[0], { RowInfo: { RowsIngested: 7, RowsDropped: 3 } });
    expect(await invoke()).toEqual({ [DAILY]: "failed" });
    earlier(DAILY, 0.5, "COMPLETED");
    expect(await invoke()).toEqual({ [DAILY]: "unchanged" });
    expect(alerts()).toEqual([expect.stringContaining("old-0 dropped 3 rows and kept 7.")]);
  });

  test("does not repeat the alert about rows that its own ingestion dropped", async () => {
    fake.courses.set(DAILY, [{ IngestionStatus: "COMPLETED", RowInfo: { RowsIngested: 7, RowsDropped: 3 } }]);
    expect(await invoke()).toEqual({ [DAILY]: "failed" });
    fake.ingestionsOf(DAILY)[0].CreatedTime = +hoursAgo(1) / 1000;
    expect(await invoke()).toEqual({ [DAILY]: "unchanged" });
    expect(alerts()).toHaveLength(1);
  });

  test("a change reaches the views over its table, through other views, and no further", async () => {
    for (const id of [DAILY, TOTAL, OTHER_FEED]) earlier(id, 3, "COMPLETED");
    expect(await invoke({})).toEqual({ [DAILY]: "refreshed", [TOTAL]: "refreshed", [OTHER_FEED]: "unchanged" });
  });

  test.each([
    ["new SQL", view("sales_eu_daily", "SELECT day FROM sales_eu", 1)],
    ["another feed's table", view("sales_eu_daily", "SELECT day FROM sales_eu JOIN sales USING (day)")],
    ["a new day, for a view that reads the clock", view("sales_eu_daily", "SELECT current_date FROM sales_eu")],
  ])("%s counts as a change", async (_, changed) => {
    catalog([changed]);
    earlier(OTHER_FEED, 25, "COMPLETED");
    expect(await invoke({ feed: "sales_eu" })).toEqual({ [OTHER_FEED]: "refreshed" });
  });

  test.each(["FAILED", "CANCELLED"])("is refreshed when its only ingestion since is %s", async (status) => {
    earlier(DAILY, 1, status);
    expect(await invoke()).toEqual({ [DAILY]: "refreshed" });
    expect(alerts()).toEqual([]);
  });
});

describe("an ingestion's course", () => {
  test("is followed through every active status", async () => {
    fake.courses.set(DAILY, passing("INITIALIZED", "QUEUED", "RUNNING", "COMPLETED"));
    expect(await invoke()).toEqual({ [DAILY]: "refreshed" });
    expect(callsOf("DescribeIngestion")).toHaveLength(4);
  });

  test.each([
    [{ IngestionStatus: "FAILED", ErrorInfo: { Type: "SQL_EXCEPTION", Message: "No." } }, "failed. SQL_EXCEPTION: No."],
    [{ IngestionStatus: "CANCELLED" }, "was cancelled."],
    [{ IngestionStatus: "COMPLETED", RowInfo: { RowsIngested: 7, RowsDropped: 3 } }, "dropped 3 rows and kept 7."],
  ])("ending as %j alerts, and stops no other data set", async (end, message) => {
    fake.courses.set(DAILY, [end]);
    expect(await invoke({ feed: "sales" })).toEqual({ [DAILY]: "failed", [TOTAL]: "refreshed" });
    expect(alerts()).toEqual([expect.stringContaining(message)]);
    expect(alerts()[0]).not.toContain(TOTAL);
  });

  test("a refused call stops no other data set", async () => {
    const gone = "hw-dev--sales-gone";
    expect(await invoke({ dataSetIds: [gone, DAILY] })).toEqual({ [gone]: "failed", [DAILY]: "refreshed" });
    expect(alerts()).toEqual([expect.stringContaining("ResourceNotFoundException")]);
  });

  test("an alert that cannot be sent fails the invocation, which the alarm sees", async () => {
    fake.courses.set(DAILY, passing("FAILED"));
    sns.rejects(new Error("denied"));
    await expect(invoke()).rejects.toThrow("denied");
  });

  test("is followed past the time limit by a further invocation", async () => {
    fake.courses.set(DAILY, passing("RUNNING"));
    expect(await invoke({ feed: "sales" })).toEqual({ [DAILY]: "running", [TOTAL]: "refreshed" });
    expect(handovers()).toMatchObject([{ dataSetIds: [DAILY], handovers: 1 }]);

    fake.ingestionsOf(DAILY)[0].IngestionStatus = "FAILED";
    expect(await invoke(handovers()[0])).toEqual({ [DAILY]: "failed" });
    expect([statuses(DAILY), alerts().length, handovers().length]).toEqual([["FAILED"], 1, 1]);
  });

  test("is given up after a day, with an alert", async () => {
    earlier(DAILY, 24, "RUNNING");
    expect(await invoke({ dataSetIds: [DAILY], handovers: 96 })).toEqual({ [DAILY]: "failed" });
    expect([alerts().length, handovers()]).toEqual([1, []]);
  });
});

describe.each(["INITIALIZED", "QUEUED", "RUNNING"])("an ingestion that is %s", (status) => {
  test("and began before the change ends before the next starts", async () => {
    earlier(DAILY, 3, status, passing("RUNNING", "COMPLETED"));
    expect(await invoke()).toEqual({ [DAILY]: "refreshed" });
    expect(statuses(DAILY)).toEqual(["COMPLETED", "COMPLETED"]);
  });

  test("and began after the change is all that is needed", async () => {
    earlier(DAILY, 1, status, passing("COMPLETED"));
    expect(await invoke()).toEqual({ [DAILY]: "refreshed" });
    expect(statuses(DAILY)).toEqual(["COMPLETED"]);
  });
});

describe("a repeated invocation", () => {
  test.each(["RUNNING", "COMPLETED", "FAILED"])("starts nothing when the first left it %s", async (status) => {
    fake.courses.set(DAILY, passing(status));
    const event = { dataSetIds: [DAILY], force: true, requestedAt: hoursAgo(0.1).toISOString() };
    expect(await invoke(event)).toEqual(await invoke(event));
    expect(callsOf("CreateIngestion")).toHaveLength(1);
  });

  test("at the same moment shares the first one's ingestion", async () => {
    fake.courses.set(DAILY, passing("RUNNING", "RUNNING", "COMPLETED"));
    expect(await Promise.all([invoke(), invoke()])).toEqual([{ [DAILY]: "refreshed" }, { [DAILY]: "refreshed" }]);
    expect(statuses(DAILY)).toEqual(["COMPLETED"]);
  });
});

describe("a transient failure", () => {
  const internal = { Type: "INTERNAL_SERVICE_ERROR", Message: "Oops." };

  test.each([
    internal,
    { Type: "SOURCE_RESOURCE_LIMIT_EXCEEDED", Message: "Full." },
    { Type: "REFRESH_SUPPRESSED_BY_EDIT", Message: "Edited." },
    { Type: "SQL_EXCEPTION", Message: "An error has been thrown from the Athena client: TooManyRequestsException" },
  ])("such as $Type is tried again after a pause, with no alert", async (failure) => {
    fake.failures.set(DAILY, [failure]);
    expect(await invoke()).toEqual({ [DAILY]: "refreshed" });
    expect([statuses(DAILY), alerts()]).toEqual([["FAILED", "COMPLETED"], []]);
    expect(mockPauses).toContain(30_000);
  });

  test("alerts after three attempts, and a repeated invocation makes no fourth", async () => {
    fake.failures.set(DAILY, Array(9).fill(internal));
    const event = { dataSetIds: [DAILY], requestedAt: hoursAgo(0.1).toISOString() };
    expect([await invoke(event), await invoke(event)]).toEqual([{ [DAILY]: "failed" }, { [DAILY]: "failed" }]);
    expect(statuses(DAILY)).toEqual(["FAILED", "FAILED", "FAILED"]);
    expect(alerts()[0]).toContain("INTERNAL_SERVICE_ERROR: Oops.");
  });

  test("is not tried again beyond the day's quota", async () => {
    for (const hours of [20, 18, 15, 12, 9, 6, 3]) earlier(DAILY, hours, "COMPLETED");
    fake.failures.set(DAILY, [internal]);
    expect(await invoke()).toEqual({ [DAILY]: "failed" });
    expect(callsOf("CreateIngestion")).toHaveLength(1);
  });

  test("of an ingestion that a deployment superseded is settled by the deployment's own", async () => {
    const superseded = { IngestionStatus: "FAILED", ErrorInfo: { Type: "INGESTION_SUPERSEDED", Message: "" } };
    earlier(DAILY, 1, "RUNNING", [superseded]);
    earlier(DAILY, 1.5, "QUEUED", passing("COMPLETED"));
    expect(await invoke()).toEqual({ [DAILY]: "refreshed" });
    expect([callsOf("CreateIngestion"), alerts()]).toEqual([[], []]);
  });
});

describe("Athena's quota", () => {
  const FEEDS = ["a", "b", "c", "d"];
  const ids = FEEDS.flatMap((feed) => Array.from({ length: 8 }, (_, n) => `hw-dev--${feed}-v${n}`));

  beforeEach(async () => {
    await fake.close();
    fake = await FakeQuickSight.start({ dataSetIds: ids });
    process.env.AWS_ENDPOINT_URL_QUICKSIGHT = fake.url;
    catalog(FEEDS.flatMap((feed) => [{ Name: feed, UpdateTime: hoursAgo(2) }, declaration(feed, {})]));
  });

  test("is shared by feeds that refresh at the same moment", async () => {
    for (const id of ids) fake.courses.set(id, passing("RUNNING", "COMPLETED"));
    await Promise.all(FEEDS.map((feed) => invoke({ feed })));
    expect(ids.map(statuses)).toEqual(ids.map(() => ["COMPLETED"]));
    expect(fake.mostActive).toBeLessThanOrEqual(12);
    expect(fake.mostActive).toBeGreaterThan(FEEDS.length);
  });

  test("still holds when time runs out, and the rest start after the handover", async () => {
    const own = ids.slice(0, 8);
    for (const id of own.slice(0, 3)) fake.courses.set(id, passing("RUNNING"));
    await invoke({ feed: "a" });
    expect([callsOf("CreateIngestion").length, handovers()[0].dataSetIds]).toEqual([3, own]);

    for (const id of own.slice(0, 3)) fake.ingestionsOf(id)[0].course = passing("RUNNING", "COMPLETED");
    expect(Object.values(await invoke(handovers()[0]))).toEqual(own.map(() => "refreshed"));
    expect(fake.mostActive).toBe(3);
  });
});

describe("throttling", () => {
  test("is met with longer and longer pauses", async () => {
    fake.throttles = 5;
    expect(await invoke()).toEqual({ [DAILY]: "refreshed" });
    const backoffs = mockPauses.filter((pause) => pause > 0);
    expect(backoffs).toHaveLength(5);
    expect(backoffs).toEqual(backoffs.toSorted((a, b) => a - b));
  });

  test("of the list of data sets is outwaited too", async () => {
    fake.throttles = 2;
    expect(await invoke({ feed: "sales" })).toEqual({ [DAILY]: "refreshed", [TOTAL]: "refreshed" });
  });

  test("that outlasts the invocation is handed over", async () => {
    fake.throttles = Number.POSITIVE_INFINITY;
    expect(await invoke()).toEqual({ [DAILY]: "running" });
    expect(handovers()).toHaveLength(1);
  });
});

describe("the daily quota", () => {
  test.each([false, true])("is counted over all pages (oldest first: %s)", async (oldestFirst) => {
    Object.assign(fake, { pageSize: 3, oldestFirst });
    for (const hours of [90, 80, 70, 23, 20, 18, 15, 12, 9, 6, 3]) earlier(DAILY, hours, "COMPLETED");
    expect(await invoke()).toEqual({ [DAILY]: "failed" });
    expect(callsOf("CreateIngestion")).toEqual([]);
    expect(alerts()).toEqual([expect.stringContaining("used up")]);
  });

  test("frees up after 24 hours, and older history is left unread", async () => {
    fake.pageSize = 8;
    for (const hours of [90, 80, 70, 25, 20, 18, 15, 12, 9, 6, 3]) earlier(DAILY, hours, "COMPLETED");
    expect(await invoke()).toEqual({ [DAILY]: "refreshed" });
    expect(callsOf("ListIngestions")).toHaveLength(1);
  });

  test("is reported when QuickSight counts otherwise", async () => {
    fake.dailyQuota = 0;
    expect(await invoke()).toEqual({ [DAILY]: "failed" });
    expect(alerts()).toEqual([expect.stringContaining("used up")]);
  });
});
