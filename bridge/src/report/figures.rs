//! The figures of a report, from one pass, in a size that does not grow with the run.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::io::Read;

use anyhow::Result;
use bytes::Bytes;
use holeg_protocol::pages::console::{Action, Sums};
use holeg_protocol::pages::rounds::Round;
use holeg_protocol::{Consumption, Update};

use super::{Newest, seconds};
use crate::household::{Actor, Profile, room_total, sums};
use crate::recording::{Moment, Payload, Reader, Summary};

pub(super) const COLUMNS: usize = 240;
/// Further devices of a household are added up in one row.
pub(super) const MOST_DEVICES: usize = 100;
pub(super) const MOST_ROUNDS: usize = 60;
/// Further seats are added up in one row.
const MOST_SEATS: usize = 500;
const LONGEST_NAME: usize = 80;

/// Of a value that holds from one change to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Statistic {
    /// The value that is furthest from zero.
    pub(super) peak: f64,
    /// Value times seconds.
    pub(super) integral: f64,
}

impl Statistic {
    fn add(&mut self, value: f64, seconds: f64) {
        self.integral += value * seconds;
        if value.abs() > self.peak.abs() {
            self.peak = value;
        }
    }
}

/// One slice of a chart.
#[derive(Clone, Copy, Default)]
pub(super) struct Column {
    pub(super) peak: Option<Sums>,
    pub(super) has_outage: bool,
}

/// A household or the room over time.
pub(super) struct Curve {
    pub(super) columns: Vec<Column>,
    pub(super) consumption: Statistic,
    pub(super) production: Statistic,
    pub(super) net: Statistic,
    /// The seconds in which it had a value.
    pub(super) known: f64,
    pub(super) away: f64,
    now: Column,
    since: u64,
}

impl Curve {
    fn new() -> Self {
        let (consumption, production, net, now) = Default::default();
        let columns = vec![Column::default(); COLUMNS];
        Self { columns, consumption, production, net, known: 0.0, away: 0.0, now, since: 0 }
    }

    /// Returns how long the value before held.
    fn change(&mut self, next: Column, at: u64, length: u64) -> f64 {
        let (Column { peak: sums, has_outage }, held) = (self.now, seconds(at - self.since));
        let column =
            |time: u64| (u128::from(time) * COLUMNS as u128 / u128::from(length + 1)) as usize;
        for column in self.columns.iter_mut().take(column(at) + 1).skip(column(self.since)) {
            column.has_outage |= has_outage;
            column.peak =
                sums.map(|sums| sums.peak(column.peak.unwrap_or_default())).or(column.peak);
        }
        if let Some(sums) = sums {
            self.consumption.add(sums.consumption, held);
            self.production.add(sums.production, held);
            self.net.add(sums.net, held);
            self.known += held;
        }
        self.away += if has_outage { held } else { 0.0 };
        (self.now, self.since) = (next, at);
        held
    }
}

pub(super) struct Device {
    pub(super) name: String,
    /// Of what it feeds in, so negative for a consumer.
    pub(super) output: Statistic,
    now: f64,
}

pub(super) struct HouseholdFigures {
    pub(super) curve: Curve,
    pub(super) devices: Vec<Device>,
    newest: Newest,
    /// By name, and by how many namesakes come before.
    rows: HashMap<(String, usize), usize>,
    row_by_index: Vec<usize>,
}

impl HouseholdFigures {
    fn change(&mut self, next: Column, at: u64, length: u64) {
        let held = self.curve.change(next, at, length);
        for device in &mut self.devices {
            device.output.add(std::mem::take(&mut device.now), held);
        }
    }

    fn take_update(&mut self, update: &Update<Bytes>, profile: &Profile, at: u64, length: u64) {
        let (sign, is_new_list) = self.newest.follow(update, profile);
        self.change(Column { peak: Some(sums(update, sign)), has_outage: false }, at, length);
        if is_new_list {
            self.follow_list(update);
        }
        for (entry, &row) in update.entries().zip(&self.row_by_index) {
            let output =
                Consumption::element_output(sign, entry.amount, entry.energy, entry.enabled);
            self.devices[row].now += output.unwrap_or(0.0);
        }
    }

    fn follow_list(&mut self, update: &Update<Bytes>) {
        let mut namesakes = HashMap::<String, usize>::new();
        self.row_by_index.clear();
        for entry in update.entries() {
            let name: String = entry.name().chars().take(LONGEST_NAME).collect();
            let nth = *namesakes.entry(name.clone()).and_modify(|nth| *nth += 1).or_insert(1);
            let key = (name, nth);
            let row = self.rows.get(&key).copied().unwrap_or(self.devices.len().min(MOST_DEVICES));
            if row == self.devices.len() {
                let name = match &key {
                    _ if row == MOST_DEVICES => "All further devices".to_owned(),
                    (name, 1) => name.clone(),
                    (name, nth) => format!("{name} ({nth})"),
                };
                self.devices.push(Device { name, output: Statistic::default(), now: 0.0 });
                self.rows.insert(key, row);
            }
            self.row_by_index.push(row);
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Activity {
    pub(super) household: Option<usize>,
    pub(super) commands: u64,
    pub(super) refused: u64,
}

pub(super) struct Figures {
    /// The sum of the households that are there. Its outages are those of any.
    pub(super) room: Curve,
    pub(super) households: Vec<HouseholdFigures>,
    /// The last ones, each with the second in which it began.
    pub(super) rounds: VecDeque<(f64, Round)>,
    pub(super) seats: BTreeMap<Option<Actor>, Activity>,
    pub(super) further_seats: Activity,
}

impl Figures {
    pub(super) fn read(mut reader: Reader<impl Read>, summary: &Summary) -> Result<Self> {
        let household = |_| {
            let (devices, newest, rows, row_by_index) = Default::default();
            HouseholdFigures { curve: Curve::new(), devices, newest, rows, row_by_index }
        };
        let households = summary.households.iter().map(household).collect();
        let (rounds, seats, further_seats) = Default::default();
        let mut figures = Self { room: Curve::new(), households, rounds, seats, further_seats };
        let length = summary.end.elapsed;
        while let Some(moment) = reader.next()? {
            figures.follow(&moment, summary);
        }
        figures.room.change(Column::default(), length.max(figures.room.since), length);
        for household in &mut figures.households {
            household.change(Column::default(), length.max(household.curve.since), length);
        }
        Ok(figures)
    }

    fn follow(&mut self, moment: &Moment, summary: &Summary) {
        let (at, length) = (moment.elapsed, summary.end.elapsed);
        let index = moment.household.unwrap_or(usize::MAX);
        match (&moment.payload, self.households.get_mut(index)) {
            (Payload::Update(update), Some(household)) => {
                household.take_update(update, &summary.households[index], at, length);
            }
            (Payload::Down(_) | Payload::Removed, Some(household)) => {
                let has_outage = matches!(moment.payload, Payload::Down(_));
                household.newest = Newest::default();
                household.change(Column { peak: None, has_outage }, at, length);
            }
            (Payload::Command(queued), _) => {
                return self.activity(queued.actor, moment).commands += 1;
            }
            (Payload::Refused(queued, _), _) => {
                return self.activity(queued.actor, moment).refused += 1;
            }
            (Payload::Action(action), _) => return self.follow_round(action, seconds(at)),
            _ => return,
        }
        let now = || self.households.iter().map(|household| household.curve.now);
        let peak = room_total(now().map(|column| ("", column.peak))).sums;
        let has_outage = now().any(|column| column.has_outage);
        self.room.change(Column { peak, has_outage }, at, length);
    }

    fn activity(&mut self, seat: Option<Actor>, moment: &Moment) -> &mut Activity {
        if self.seats.len() >= MOST_SEATS && !self.seats.contains_key(&seat) {
            return &mut self.further_seats;
        }
        let activity = Activity { household: moment.household, ..Activity::default() };
        let known = self.seats.entry(seat).or_insert(activity);
        known.household.take_if(|first| Some(*first) != moment.household);
        known
    }

    fn follow_round(&mut self, action: &Action, second: f64) {
        let (Action::RoundStart { round } | Action::RoundEnd { round }) = action else { return };
        self.rounds.pop_back_if(|(_, last)| last.number == round.number);
        self.rounds.drain(..self.rounds.len().saturating_sub(MOST_ROUNDS - 1));
        self.rounds.push_back((second - round.elapsed, (**round).clone()));
    }
}
