import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { workspace } from "../workspace";
import { launchBrowser } from "./browser";

const { folder, write, headwater } = workspace();

const SCRIPT = "</script><script>document.title='ran'</script> A wonderful kettle";
const IMAGE = "<img src=http://127.0.0.1:9/shop.png>";
const HELD = "<b>late.jsonl";

// No key, no date and a reserved word, as `headwater init` may print it.
const FEED = `name: reviews
source: { path: /in, settleSeconds: 0 }
columns: { group: { type: string, required: true }, stars: int, lat: double, lon: double, body: string }
text: { column: body, terms: { by: group } }
views:
  total: { columns: { n: bigint }, sql: SELECT count(*) AS n FROM reviews, chart: { type: kpi, y: n } }
  all:
    columns: { body: string }
    sql: SELECT body FROM reviews
    chart: { type: table }
  by_shop:
    columns: { group: string, n: bigint }
    sql: SELECT "group", 1 AS n FROM reviews
    chart: { type: bar, x: group, y: n }
  by_stars:
    columns: { stars: int, group: string, n: bigint }
    sql: SELECT stars, "group", count(*) AS n FROM reviews GROUP BY 1, 2
    chart: { type: line, x: stars, y: n, series: group }
  places:
    columns: { lat: double, lon: double, stars: int }
    sql: SELECT lat, lon, stars FROM reviews
    chart: { type: map, x: lon, y: lat, size: stars }
`;

let browser: Browser;
let page: Page;
const errors: string[] = [];
const requests: string[] = [];
const url = pathToFileURL(join(folder, "out", "report.html")).href;

beforeAll(async () => {
  const bodies = [SCRIPT, "Terrible battery life", "Great battery life", "Awful customer service"];
  const reviews = Array.from({ length: 12 }, (_, n) => ({
    group: n < 8 ? IMAGE : "Corner shop",
    stars: (n % 5) + 1,
    lat: 41 + n / 10,
    lon: -87 - (n % 3) / 10,
    body: bodies[n % 4],
  }));
  write("reviews.yaml", FEED);
  write("drop/reviews.jsonl", reviews.map((review) => JSON.stringify(review)).join("\n"));
  write(`drop/${HELD}`, '{"stars": 1}');
  expect(headwater("run", "reviews.yaml", "--from", "drop", "--lake", "lake")).toMatchObject({ status: 3 });
  expect(headwater("report", "--lake", "lake", "--out", "out/report.html")).toMatchObject({ status: 0, stderr: "" });

  browser = await launchBrowser();
  page = await browser.newPage({ offline: true });
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && errors.push(message.text()));
  page.on("pageerror", ({ message }) => errors.push(message));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
});

afterAll(() => browser?.close());

/** The marks that ECharts has drawn with a size, by card. Axes and legends are not counted. */
const marksByCard = () =>
  page.$$eval(".plot", (plots) =>
    plots.map((plot) => {
      const [first] = globalThis.echarts.getInstanceByDom(plot).getModel().getSeries();
      let marks = 0;
      first.getData().eachItemGraphicEl((mark) => {
        const { width, height } = mark.getBoundingRect();
        if (width > 0 && height > 0) marks++;
      });
      return [plot.closest(".card").id, marks];
    }),
  );

test("every chart has marks", async () => {
  const marks = Object.fromEntries(await marksByCard());
  expect(marks).toEqual({
    reviews_by_shop: 2,
    reviews_by_stars: 5,
    reviews_places: 12,
    reviews_sentiment_share: 2,
    reviews_sentiment_over_time: 1,
    reviews_top_phrases: expect.any(Number),
  });
  expect(marks.reviews_top_phrases).toBeGreaterThan(0);
  expect(await page.textContent("#reviews_total .figure")).toBe("12");
  expect(await page.locator(".empty").count()).toBe(0);
});

test("the section tells rows, freshness and the held file", async () => {
  const fresh = expect.stringMatching(/^\d{4}-\d\d-\d\d \d\d:\d\d UTC$/);
  expect(await page.locator("#reviews dd").allTextContents()).toEqual(["12", "0", "1", "1", fresh]);
  expect(await page.textContent("#reviews .warning code")).toBe(HELD);
  expect(await page.locator("#reviews_load_health td:nth-child(3)").allTextContents()).toEqual(["held", "loaded"]);
});

test("a table stands behind a chart", async () => {
  const table = page.locator("#reviews_by_stars table");
  expect(await table.isVisible()).toBe(false);
  await page.click("#reviews_by_stars summary");
  expect(await table.isVisible()).toBe(true);
  expect(await table.locator("th").allTextContents()).toEqual(["Stars", "Group", "N"]);
});

test("markup in the data shows as text, in tables and tooltips", async () => {
  expect(await page.locator("#reviews_all td").allTextContents()).toContain(SCRIPT);
  await page.hover("#reviews_by_shop .plot", { position: { x: 350, y: 80 } });
  expect(await page.textContent("#reviews_by_shop .tooltip")).toBe(`${IMAGE}N8`);
  expect([await page.title(), await page.locator("img, main script").count()]).toEqual(["Headwater report", 0]);
});

test("it fits a phone, and follows the dark setting", async () => {
  const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await ground();
  await page.setViewportSize({ width: 360, height: 740 });
  await page.emulateMedia({ colorScheme: "dark" });
  await page.waitForFunction(() => [...document.querySelectorAll(".plot svg")].every((svg) => svg.clientWidth < 360));
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  const overflow = (table) => table.scrollWidth - table.clientWidth;
  expect(await page.$eval("#reviews_load_health .scroller", overflow)).toBe(0);
  expect(await ground()).not.toBe(light);
});

test("after all that, the console has no error and no request has left the page", () => {
  expect([errors, requests]).toEqual([[], [url]]);
});
