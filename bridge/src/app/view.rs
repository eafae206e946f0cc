//! The bridge as the console and scripts see it.

use holeg_protocol::Source;
use holeg_protocol::pages::RecentTotals;
use holeg_protocol::pages::console::{
    ConsoleState, ElementState, HouseholdState, LinkState, Seat, Sums,
};
use tokio::time::Instant;

use super::App;
use crate::config::APP_BUILD;
use crate::household::{Household, State};

/// The console lists no more of a household than this.
const CONSOLE_ELEMENTS: usize = 500;
const CONSOLE_FEED: usize = 40;
const CHART_POINTS: u64 = 300;
const HANDHELD_SECONDS: u64 = 300;
const HANDHELD_POINTS: u64 = 150;

pub(crate) fn household(household: &Household, most_elements: usize) -> HouseholdState {
    let (link, snapshot, fault) = match household.state() {
        State::Connecting => (LinkState::Connecting, None, None),
        State::Up(snapshot) => (LinkState::Up, Some(snapshot), None),
        State::Down(fault) => (LinkState::Down, None, Some(fault)),
    };
    let elements = snapshot.iter().filter(|_| most_elements > 0).flat_map(|snapshot| {
        let ruled = snapshot.update.entries().zip(household.device_rules());
        ruled.take(most_elements).enumerate().map(|(index, (entry, rule))| ElementState {
            index,
            name: entry.name().into_owned(),
            amount: entry.amount,
            energy: entry.energy.is_finite().then_some(entry.energy),
            enabled: entry.enabled,
            output: snapshot.sign.element_output(entry.amount, entry.energy, entry.enabled),
            rule,
        })
    });
    let (paused, dealt, has_starting_state) =
        household.rules(|rules| (rules.paused, rules.dealt, rules.starting_state.is_some()));
    HouseholdState {
        name: household.profile.name.clone(),
        source: household.profile.source,
        unit: household.profile.unit.clone(),
        link,
        cause: fault.as_ref().map(|fault| fault.cause),
        fault: fault.map(|fault| fault.detail.clone()),
        elements: elements.collect(),
        totals: snapshot.map(|snapshot| snapshot.sums),
        phones: household.counts.clients.get(),
        paused,
        dealt,
        has_starting_state,
    }
}

impl App {
    /// Those that are connected, and those that are muted.
    pub(crate) fn seats(&self) -> Vec<Seat> {
        let (households, seats) = (self.room.households(), self.room.seats.lock());
        let name = |id| Some(households.iter().find(|one| one.id == id)?.name().to_owned());
        let mut all: std::collections::BTreeMap<_, _> =
            seats.saved.muted.iter().map(|&seat| (seat, None)).collect();
        all.extend(seats.connected().map(|(household, seat)| (seat, name(household))));
        let seat = |(number, household)| Seat {
            number,
            household,
            muted: seats.saved.muted.contains(&number),
        };
        all.into_iter().map(seat).collect()
    }

    pub(crate) fn recent_totals(&self, household: &Household) -> RecentTotals {
        let history = self.history.recent(Some(household), HANDHELD_SECONDS, HANDHELD_POINTS);
        // As many digits as an energy has, which keeps the message short.
        let short = |value: f64| (value as f32).to_string().parse().unwrap_or(value);
        let side = |value: fn(Sums) -> f64| {
            history
                .points
                .iter()
                .map(|point| point.map_or(-1.0, |sums| short(value(sums))))
                .collect()
        };
        RecentTotals {
            step: history.step_seconds,
            production: side(|sums| sums.production),
            consumption: side(|sums| sums.consumption),
        }
    }

    /// `focus` is the household whose elements are wanted, and `seconds` the chart's length.
    pub(crate) fn console_state(
        &self,
        focus: Option<&str>,
        seconds: u64,
        is_own_machine: bool,
    ) -> ConsoleState {
        let households = self.room.households();
        let focus = households.iter().position(|one| Some(one.name()) == focus).unwrap_or(0);
        let rounds = self.room.rounds.lock().list(Instant::now());
        let running = rounds.last().filter(|round| round.running);
        let charted = running.and_then(|round| self.room.household(round.household.as_ref()?));
        // A round stays on the chart from its beginning.
        let seconds = seconds.max(running.map_or(0, |round| round.elapsed as u64 + 1));
        let has_demo = households.iter().any(|one| one.profile.source == Source::Demo);
        let daylight = self.sources.lock().daylight.filter(|_| has_demo);
        let elements = |index| if index == focus { CONSOLE_ELEMENTS } else { 0 };
        ConsoleState {
            build: APP_BUILD.to_owned(),
            households: households
                .iter()
                .enumerate()
                .map(|(index, one)| household(one, elements(index)))
                .collect(),
            seats: self.seats(),
            feed: self.room.feed.entries(CONSOLE_FEED),
            history: self.history.recent(charted.as_deref(), seconds, CHART_POINTS),
            rounds,
            // In quarters of an hour, since a simulated day takes only minutes.
            demo_hour: daylight.map(|daylight| (daylight.hours() * 4.0).floor() / 4.0 % 24.0),
            joining: self.joining(),
            recording: self.recorder().map(|recorder| recorder.status()),
            replay: self.replay().map(|replay| replay.status()),
            setup: is_own_machine.then(|| self.setup()),
            storage_failure: self.state_file.failure(),
        }
    }
}
