//! Scores rounds by time. Totals hold until the next change, so every change closes a stretch.

use std::collections::BTreeMap;
use std::time::Duration;

use holeg_protocol::pages::console::{Round, Sums};
use holeg_protocol::pages::{RoundProgress, is_on_goal};
use parking_lot::Mutex;
use tokio::time::Instant;

use crate::household::{Event, Household, Listener};

const REMEMBERED: usize = 200;

#[derive(Debug)]
struct Running {
    round: Round,
    started: Instant,
    /// Of each household that takes part, or `None` while it is away.
    sums: BTreeMap<usize, Option<Sums>>,
    scored: f64,
    on_goal: f64,
    consumed: f64,
    net: f64,
}

impl Running {
    fn room(&self) -> Option<Sums> {
        Sums::of(self.sums.values().copied()).filter(|_| !self.sums.is_empty())
    }

    fn advance(&mut self, now: Instant) {
        let elapsed = now.duration_since(self.started).as_secs_f64().min(self.round.seconds);
        let stretch = elapsed - self.round.elapsed;
        if stretch <= 0.0 {
            return;
        }
        self.round.elapsed = elapsed;
        if let Some(Sums { consumption, net, .. }) = self.room() {
            let (goal, limit) = self.round.goal();
            self.scored += stretch;
            if is_on_goal(goal.figure(consumption, net), limit) {
                self.on_goal += stretch;
            }
            self.consumed += consumption * stretch;
            self.net += net * stretch;
            self.round.peak_consumption = self.round.peak_consumption.max(consumption);
            self.round.share_on_goal = self.on_goal / self.scored;
            self.round.mean_consumption = self.consumed / self.scored;
            self.round.mean_net = self.net / self.scored;
        }
        self.round.away_seconds = (elapsed - self.scored).max(0.0);
    }
}

#[derive(Debug, Default)]
pub(crate) struct Rounds {
    running: Option<Running>,
    finished: Vec<Round>,
    /// Whether phones still show the last result.
    is_result_shown: bool,
}

impl Rounds {
    pub(crate) fn ends_at(&self) -> Option<Instant> {
        let running = self.running.as_ref()?;
        Some(running.started + Duration::from_secs_f64(running.round.seconds))
    }

    pub(super) fn start(
        &mut self,
        round: Round,
        sums: BTreeMap<usize, Option<Sums>>,
        now: Instant,
    ) -> Round {
        let number = self.finished.last().map_or(0, |last| last.number) + 1;
        let round = Round { number, running: true, ..round };
        self.running = Some(Running {
            round: round.clone(),
            started: now,
            sums,
            scored: 0.0,
            on_goal: 0.0,
            consumed: 0.0,
            net: 0.0,
        });
        round
    }

    pub(super) fn finish(&mut self, now: Instant) -> Option<Round> {
        let mut running = self.running.take()?;
        running.advance(now);
        let round = Round { running: false, ..running.round };
        self.finished.drain(..self.finished.len().saturating_sub(REMEMBERED - 1));
        self.finished.push(round.clone());
        self.is_result_shown = true;
        Some(round)
    }

    pub(super) fn hide_result(&mut self) {
        self.is_result_shown = false;
    }

    pub(crate) fn list(&mut self, now: Instant) -> Vec<Round> {
        let running = self.running.as_mut().map(|running| {
            running.advance(now);
            running.round.clone()
        });
        self.finished.iter().cloned().chain(running).collect()
    }

    /// What the phones of a household show.
    pub(crate) fn progress(&mut self, household: &str, now: Instant) -> RoundProgress {
        let (round, room) = match (&mut self.running, self.finished.last()) {
            (Some(running), _) => {
                running.advance(now);
                (&running.round, running.room())
            }
            (None, Some(last)) if self.is_result_shown && last.has_score() => (last, None),
            _ => return RoundProgress::default(),
        };
        if round.household.as_ref().is_some_and(|name| name != household) {
            return RoundProgress::default();
        }
        let (goal, limit) = round.goal();
        let left = ((round.seconds - round.elapsed) * 1000.0).max(1.0) as u64;
        RoundProgress {
            goal: Some(goal),
            limit,
            left: if round.running { left } else { 0 },
            figure: room.map(|room| goal.figure(room.consumption, room.net)),
            share: (round.share_on_goal * 1000.0).round() / 1000.0,
        }
    }
}

impl Listener for Mutex<Rounds> {
    fn hear(&self, household: Option<&Household>, event: Event<'_>) {
        let sums = match event {
            Event::Update(snapshot) => Some(snapshot.sums),
            Event::Down(_) | Event::Removed => None,
            _ => return,
        };
        if let (Some(running), Some(household)) = (&mut self.lock().running, household) {
            running.advance(Instant::now());
            if matches!(event, Event::Removed) {
                running.sums.remove(&household.id);
            } else if let Some(known) = running.sums.get_mut(&household.id) {
                *known = sums;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_round_is_scored_by_time_and_an_outage_is_not_zero() {
        let uses =
            |consumption: f64| Some(Sums { production: 0.0, consumption, net: -consumption });
        let (mut rounds, start) = (Rounds::default(), Instant::now());
        let round = Round { seconds: 10.0, consumption_at_most: Some(300.0), ..Round::default() };
        rounds.start(round, [(0, uses(100.0)), (1, uses(400.0))].into(), start);
        for (second, sums) in [(6, uses(200.0)), (8, None), (12, uses(9000.0))] {
            let running = rounds.running.as_mut().unwrap();
            running.advance(start + Duration::from_secs(second));
            running.sums.insert(1, sums);
        }
        let round = rounds.finish(start + Duration::from_secs(13)).unwrap();
        assert_eq!((round.share_on_goal, round.away_seconds), (0.25, 2.0));
        assert_eq!((round.peak_consumption, round.mean_consumption), (500.0, 450.0));
    }
}
