import { createHash } from "node:crypto";
import { inWords } from "../../spec/views/charts";
import { formatNumber } from "./browser/plot";
import { renderCard } from "./cards";
import { html, Markup } from "./html";
import type { Section } from "./sections";
import { STYLE } from "./style";

const minuteOf = (time: Date): string => `${time.toISOString().slice(0, 16).replace("T", " ")} UTC`;

/** The whole report. Its policy lets it run these scripts, and load nothing. */
export function renderPage(sections: Section[], scripts: string[], now: Date, badge?: string): string {
  const hashes = scripts.map((script) => `'sha256-${createHash("sha256").update(script).digest("base64")}'`);
  const policy = `default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src ${hashes.join(" ")}`;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<link rel="icon" href="data:,">
<title>Headwater report</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<header class="top"><div>
<h1>Headwater</h1>
<nav>${sections.map(({ feed }) => html`<a href="#${feed.name}">${inWords(feed.name)}</a>`)}</nav>
${badge !== undefined && html`<p class="badge">${badge}</p>`}
<p class="note">As of ${minuteOf(now)}</p>
</div></header>
<main>${sections.map((section) => renderSection(section, now))}</main>
${scripts.map((script) => html`<script>${new Markup(script)}</script>`)}
</body>
</html>
`.text;
}

function renderSection(section: Section, now: Date): Markup {
  const { feed, held, cards } = section;
  const figures = cards.filter(({ chart }) => chart.type === "kpi");
  const others = cards.filter(({ chart }) => chart.type !== "kpi");
  return html`<section id="${feed.name}">
<div class="heading">
<div><h2>${inWords(feed.name)}</h2><p class="note">${feed.description}</p></div>
${renderFacts(section, now)}
</div>
${held.length > 0 && renderHeld(section)}
${[figures, others].map((group) => group.length > 0 && html`<div class="cards">${group.map(renderCard)}</div>`)}
</section>`;
}

function renderFacts({ feed, stored, files, rejected, held, lastDelivery }: Section, now: Date): Markup {
  const { expectEvery = Number.POSITIVE_INFINITY } = feed.source;
  const isOverdue = lastDelivery !== undefined && now.getTime() - lastDelivery.getTime() > expectEvery * 1000;
  const fact = (name: string, value: string, alarming = false): Markup =>
    html`<div${alarming && html` class="alarming"`}><dt>${name}</dt><dd>${value}</dd></div>`;
  return html`<dl>${[
    fact("Rows", formatNumber(stored)),
    fact("Rejected rows", formatNumber(rejected)),
    fact("Files", formatNumber(files)),
    fact("Held files", formatNumber(held.length), held.length > 0),
    fact(
      isOverdue ? "Overdue since the delivery of" : "Last delivery",
      lastDelivery ? minuteOf(lastDelivery) : "None",
      isOverdue,
    ),
  ]}</dl>`;
}

function renderHeld({ held }: Section): Markup {
  const heading =
    held.length === 1 ? "A file is held, and its rows are" : `${held.length} files are held, and their rows are`;
  return html`<div class="warning"><strong>${heading} not in these charts</strong>
<ul>${held.map(({ file, message }) => html`<li><code>${file}</code> ${message}</li>`)}</ul></div>`;
}
