"""Raft's elections and log replication, under crashes and partitions.

It shows `await`, `gather` for a quorum, and a handler that is cancelled as it waits. The sections
are those of Ongaro and Ousterhout, "In Search of an Understandable Consensus Algorithm" (2014).
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import torpor
from torpor import MS, SECOND, TIMED_OUT, Time


class Entry(NamedTuple):
    term: int
    proposed_at: Time  # It stands for the command.


class Verdict(NamedTuple):
    term: int
    agrees: bool


@dataclass(frozen=True)
class Server(torpor.Node):
    patience: int = 150 * MS  # An election begins after once to twice this.
    heartbeat: int = 40 * MS
    interval: int = 100 * MS  # Between a leader's commands.
    batch: int = 8  # The most entries in a message.

    @dataclass(slots=True)
    class State:
        term: int = 0
        voted_for: int | None = None
        log: list[Entry] = field(default_factory=lambda: [Entry(0, 0)])
        # A crash loses the rest.
        committed: int = 0
        matched: dict[int, int] | None = None  # A leader's: how far each other log is its own.
        campaign: int | None = None

    def start(self, s, node):
        self.follow(s, node)

    def on_crash(self, s, node):
        s.committed, s.matched, s.campaign = 0, None, None

    def follow(self, s, node):
        node.cancel(s.campaign)
        s.matched, s.campaign = None, node.after(0, self.stand)

    def note_term(self, s, node, term):
        """5.1: whoever hears of a later term is a follower in it."""
        if term > s.term:
            s.term, s.voted_for = term, None
            if s.matched is not None:
                self.follow(s, node)

    # 5.2: elections.

    async def stand(self, s, node):
        while True:
            await node.sleep(self.patience + node.random.integer(self.patience))
            s.term, s.voted_for = s.term + 1, node.index
            term, last, quorum = s.term, (s.log[-1].term, len(s.log)), node.network_size // 2
            node.count("elections")
            questions = [
                node.ask(peer, self.vote, term, last, timeout=self.patience)
                for peer in node.neighbours
            ]
            verdicts = [each for each in await node.gather(questions, need=quorum) if each]
            for verdict in verdicts:
                self.note_term(s, node, verdict.term)
            if s.term == term and sum(verdict.agrees for verdict in verdicts) >= quorum:
                await self.lead(s, node)

    def vote(self, s, node, term, last):
        self.note_term(s, node, term)
        is_free = term == s.term and s.voted_for in (None, node.sender)
        if is_free and self.is_up_to_date(s, last):
            s.voted_for = node.sender
            self.follow(s, node)
            return Verdict(s.term, True)
        return Verdict(s.term, False)

    def is_up_to_date(self, s, last):
        """5.4.1: only a server that has all committed entries can win."""
        return last >= (s.log[-1].term, len(s.log))

    # 5.3: replication.

    async def lead(self, s, node):
        """Until `follow` cancels it."""
        node.count("leaders")
        s.matched = dict.fromkeys(node.neighbours, 0)
        for peer in node.neighbours:
            node.after(0, self.replicate, peer, s.term)
        while True:
            s.log.append(Entry(s.term, node.now))
            self.commit(s, node)
            await node.sleep(self.interval)

    async def replicate(self, s, node, peer, term):
        before = len(s.log) - 1
        while s.term == term:
            entries = s.log[before + 1 : before + 1 + self.batch]
            call = term, before, s.log[before].term, entries, s.committed
            verdict = await node.ask(peer, self.append, *call, timeout=self.heartbeat)
            if verdict is TIMED_OUT:
                continue
            self.note_term(s, node, verdict.term)
            if s.term == term and verdict.agrees:
                before = s.matched[peer] = before + len(entries)
                self.commit(s, node)
                if before == len(s.log) - 1:
                    await node.sleep(self.heartbeat)
            else:
                before = max(0, before - self.batch)

    def append(self, s, node, term, before, its_term, entries, committed):
        self.note_term(s, node, term)
        if term < s.term:
            return Verdict(s.term, False)
        self.follow(s, node)
        if before >= len(s.log) or s.log[before].term != its_term:
            return Verdict(s.term, False)
        for index, entry in enumerate(entries, before + 1):
            if index == len(s.log) or s.log[index].term != entry.term:
                s.log[index:] = [entry]
        s.committed = max(s.committed, min(committed, before + len(entries)))
        return Verdict(s.term, True)

    def commit(self, s, node):
        """5.4.2: a majority counts only for an entry of the leader's own term."""
        held = sorted([len(s.log) - 1, *s.matched.values()], reverse=True)[node.network_size // 2]
        if held > s.committed and s.log[held].term == s.term:
            for entry in s.log[s.committed + 1 : held + 1]:
                if entry.term == s.term:
                    node.measure("commit_s", (node.now - entry.proposed_at) / SECOND)
            s.committed = held


@dataclass(frozen=True)
class Raft(torpor.Scenario):
    servers: int = torpor.parameter(5, minimum=1)
    loss: float = torpor.parameter(0.02, "The chance that a message is lost.")
    session: Time = torpor.parameter("8s", "How long a server stays up, on average.")

    until = "60s"

    def build(self):
        links = {"delay": "5ms", "jitter": "10ms", "ordered": False, "loss": self.loss}
        network = torpor.Network(
            self.servers, Server(), session=self.session, downtime="1s", **links
        )
        for number, second in enumerate(range(3, 60, 4)):
            network.partition(0.4, at=second * SECOND, duration="2s", one_way=number % 2 == 1)
        return network

    def results(self, simulation):
        committed = max(s.committed for s in simulation.states("node"))
        return {"committed": committed} | super().results(simulation)
