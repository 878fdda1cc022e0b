"""Ingest's and curate's pure modules, with dictionaries in place of the source, the lake and Spark."""

from collections import defaultdict
from copy import copy
from datetime import date, timedelta
from functools import cache

from headwater.curate.delivery import Counts, Reading
from headwater.curate.history import History
from headwater.curate.naming import settle_names
from headwater.curate.pick_winner import Event, Kind, Snapshots, Tally, pick_winner
from headwater.curate.planning import Planner, Summary
from headwater.curate.refusals import WouldLoseData
from headwater.ingest.changes import Differences, Observer
from headwater.ingest.ledger import Ledger
from headwater.ingest.source import RemoteFile
from headwater.manifests import LandedFile
from nights.play import feed_of
from support import settings_for


@cache
def _settings(rules):
    return settings_for(feed_of(rules))


class InMemory:
    has_days = True

    def __init__(self):
        self.source, self.landing, self.manifests = {}, {}, []
        self.ledger, self.history, self.summary = Ledger({}, {}), History(), Summary()
        self.rules, self.feeds, self.recorded, self.today = {}, {}, 0, None
        self.rows, self.floors = [], {}
        """Each row is (delivery, row)."""

    def write(self, path, rows, time):
        self.source[path] = (f"content {time}", time, rows)

    def copy(self, old, new, time):
        content, _, rows = self.source[old]
        self.source[new] = (content, time, rows)

    def move(self, old, new):
        self.source[new] = self.source.pop(old)

    def remove(self, path):
        del self.source[path]

    def ingest(self):
        """Each batch has a day of its own."""
        batch, differences = f"{date(2026, 1, 1) + timedelta(len(self.manifests)):%Y%m%d}T000000000Z", Differences()
        differences.compare(
            [RemoteFile(it, b"", 1, time) for it, (_, time, _) in self.source.items()], self.ledger.files
        )
        observer, landed = Observer(self.ledger, differences, 0), []
        for file in differences.changed:
            content, _, rows = self.source[file.path]
            if not observer.is_known(file, content):
                landed.append(LandedFile(file.path, f"{batch}/{file.path}", 1, file.mtime, content))
                self.landing[landed[-1].key] = rows
        self.landing |= {known.key: self.source[file.path][2] for file, known in observer.returning.items()}
        self.manifests += filter(None, [observer.manifest(batch, landed)])

    def expire(self, batch):
        held = {self.history[id].file.key for id in self.summary.held}
        if self.recorded == len(self.manifests):
            self.landing = {key: rows for key, rows in self.landing.items() if key > f"{batch}/~" or key in held}

    def deliveries(self):
        return self._with_new_facts().all()

    def has_landed(self, delivery):
        return delivery.file.key in self.landing

    def batch_of(self, at):
        return self.deliveries()[at].id.batch

    def day_of(self, at):
        return self.batch_of(at)[:8]

    def table(self):
        return sorted((row[:4] for _, row in self.rows), key=str)

    def curate(self, rules, request, kill=None):
        settings, history, summary = _settings(rules), self._with_new_facts(), copy(self.summary)
        self.rules[settings.feed_digest], self.feeds[settings.feed_digest] = rules, settings.feed
        self._reading = rules
        planner = Planner(history, summary, self.feeds, settings.feed_digest, lambda keys: keys - self.landing.keys())
        if request.retraction:
            planner.retract(request.retraction)
        if request.replay:
            planner.replay(request.replay)
        if self.today and self.today.latest_by != rules.latest_by:
            planner.rebuild()
        planner.load_pending()
        planner.retry_held()
        try:
            plan = planner.decide(self)
        except WouldLoseData:
            return "refused"
        if kill is None:
            self._write(plan, history, rules)
            self.history, self.summary, self.recorded, self.today = history, summary, len(self.manifests), rules
        return "done"

    def _with_new_facts(self):
        history = History(dict(self.history.deliveries), dict(self.history.contents), dict(self.history.paths))
        for manifest in self.manifests[self.recorded :]:
            history.record(manifest)
        return history

    def _write(self, plan, history, rules):
        if rules.has_key:
            self.rows, self.floors = self._merged
            return
        gone = {delivery.id for delivery in plan.remove}
        kept = [] if plan.rebuilds else [(id, row) for id, row in self.rows if id not in gone]
        self.rows = kept + [(it.id, row) for it in plan.add for row in self._rules_of(it).accepted(self._rows_of(it))]
        if rules.mode == "replace":
            settle_names(history, plan.add)
            names = [delivery.name for delivery in history.all() if delivery.is_applied]
            assert len(set(names)) == len(names)

    # The planner's Reader

    def read(self, deliveries):
        readings = {}
        for it in deliveries:
            rules, rows = self._rules_of(it), self._rows_of(it)
            counts = Counts(len(rows), len(rows) - len(rules.accepted(rows)))
            found = {"counts": counts, "deletes_keys": rules.deletes or rules.mode == "snapshot"}
            readings[it.id] = Reading(
                it.reading.feed, rules.mode, **({"held": "rejects"} if rules.holds(rows) else found)
            )
        return readings

    def stored_rows(self):
        return len(self.rows)

    def tally(self, plan):
        by_key, covered, tally = defaultdict(list), {}, Tally()

        def add(id, kind, row):
            by_key[row.k].append(
                Event(id, kind, row.version if self._reading.latest_by else None, row, (0, row.region), row)
            )

        for id, row in [] if plan.rebuilds else self.rows:
            add(id, Kind.STORED, row)
        for row in () if plan.rebuilds else self.floors.values():
            add(("", 0), Kind.EARLIER_DELETION, row)
        for delivery in plan.add:
            rules, rows = self._rules_of(delivery), self._rows_of(delivery)
            for row in rows:
                if rules.accepted([row]):
                    add(delivery.id, Kind.DELETION if rules.is_deletion(row) else Kind.ROW, row)
                elif rules.mode == "snapshot":
                    add(delivery.id, Kind.REJECTED, row)
            if rules.mode == "snapshot":
                covered[delivery.id] = (1, {row.region for row in rules.accepted(rows)}) if rules.scoped else (0, {0})
        snapshots = Snapshots(covered)
        resolved = [
            pick_winner(sorted(it, key=lambda event: event.delivery), snapshots, tally) for it in by_key.values()
        ]
        rows = [(it.winner.delivery, it.winner.at) for it in resolved if it.winner]
        self._merged = rows, {it.floor.at.k: it.floor.at for it in resolved if it.floor}
        return tally

    def _rules_of(self, delivery):
        return self.rules[delivery.reading.feed]

    def _rows_of(self, delivery):
        return self.landing[delivery.file.key]
