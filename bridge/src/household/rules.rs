//! What the operator has decided for one household.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use bytes::Bytes;
use holeg_protocol::pages::console::DeviceRule;
use holeg_protocol::pages::{Controls, Twins, locate};
use holeg_protocol::{Command, Element, Refusal, Update};
use serde::{Deserialize, Serialize};

use super::deal::Deal;
use super::guard::{ANY_AMOUNT, Guard};

/// The part that survives a restart.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(crate) struct SavedRules {
    pub(crate) paused: bool,
    pub(crate) dealt: bool,
    pub(crate) starting_state: Option<Vec<SavedDevice>>,
    /// The whole list as it was at the last change of a rule, so that namesakes can be told apart.
    devices: Vec<RuledDevice>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SavedDevice {
    name: String,
    amount: i32,
    energy: Option<f32>,
    enabled: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct RuledDevice {
    device: SavedDevice,
    rule: DeviceRule,
}

pub(crate) fn saved_devices(update: &Update<Bytes>) -> Vec<SavedDevice> {
    let save = |Element { name, amount, energy, enabled }| SavedDevice {
        name,
        amount,
        energy: energy.is_finite().then_some(energy),
        enabled,
    };
    update.entries().map(|entry| save(entry.to_element())).collect()
}

/// For each saved device, its index in the Update.
fn indices<'a>(
    saved: impl Iterator<Item = &'a SavedDevice>,
    update: &Update<Bytes>,
) -> Vec<Option<usize>> {
    let element = |device: &SavedDevice| Element {
        name: device.name.clone(),
        amount: device.amount,
        energy: device.energy.unwrap_or(f32::NAN),
        enabled: device.enabled,
    };
    let known: Vec<_> = saved.map(element).collect();
    let present: Vec<_> = update.entries().map(|entry| entry.to_element()).collect();
    locate(&Vec::from_iter(&known), &Vec::from_iter(&present), Twins::InOrder)
}

/// The way back to a starting state.
#[derive(Debug, Default)]
pub(crate) struct ResetPlan {
    /// Also for a device that looks right, if a tap on it may still be on its way.
    pub(crate) commands: Vec<Command>,
    /// How many of them change what is shown.
    pub(crate) changes: usize,
    pub(crate) missing: Vec<String>,
}

impl ResetPlan {
    pub(super) fn new(
        starting_state: &[SavedDevice],
        update: &Update<Bytes>,
        guard: &Guard,
    ) -> Self {
        let present: Vec<_> = update.entries().collect();
        let mut plan = Self::default();
        for (saved, found) in starting_state.iter().zip(indices(starting_state.iter(), update)) {
            let Some(found) = found else {
                plan.missing.push(saved.name.clone());
                continue;
            };
            let (index, now) = (found as i32, present[found]);
            let amount = (saved.amount >= 0).then_some((
                Command::SetAmount { index, amount: saved.amount },
                saved.amount != now.amount,
            ));
            let switch = (
                Command::SetEnable { index, enabled: saved.enabled },
                saved.enabled != now.enabled,
            );
            for (command, differs) in amount.into_iter().chain([switch]) {
                plan.changes += usize::from(differs);
                plan.commands
                    .extend((differs || guard.may_be_overtaken(command)).then_some(command));
            }
        }
        plan
    }
}

#[derive(Debug, Default)]
pub(super) struct Rules {
    pub(super) saved: SavedRules,
    /// One for each device of the current list.
    pub(super) by_index: Vec<DeviceRule>,
    /// The seats that can be dealt a share.
    seats: BTreeSet<u32>,
    deal: Deal,
}

impl Rules {
    pub(super) fn new(saved: SavedRules) -> Self {
        Self { saved, ..Self::default() }
    }

    pub(super) fn follow_list(&mut self, update: &Update<Bytes>) {
        self.by_index = vec![DeviceRule::default(); update.element_count()];
        if !self.saved.devices.is_empty() {
            for (ruled, index) in self.saved.devices.iter().zip(self.ruled_indices(update)) {
                if let Some(index) = index {
                    self.by_index[index] = ruled.rule;
                }
            }
        }
        self.deal_again();
    }

    fn ruled_indices(&self, update: &Update<Bytes>) -> Vec<Option<usize>> {
        indices(self.saved.devices.iter().map(|ruled| &ruled.device), update)
    }

    pub(super) fn set_rule(&mut self, index: usize, rule: DeviceRule, update: &Update<Bytes>) {
        let Some(known) = self.by_index.get_mut(index) else { return };
        *known = rule;
        let is_ruled = |ruled: &RuledDevice| ruled.rule != DeviceRule::default();
        let present = saved_devices(update).into_iter().zip(&self.by_index);
        let mut devices: Vec<_> =
            present.map(|(device, &rule)| RuledDevice { device, rule }).collect();
        // A device that has left the list keeps its rule for when it comes back.
        for (old, index) in self.saved.devices.iter().zip(self.ruled_indices(update)) {
            let has_namesake = || devices.iter().any(|new| new.device.name == old.device.name);
            if index.is_none() && is_ruled(old) && !has_namesake() {
                devices.push(old.clone());
            }
        }
        self.saved.devices = if devices.iter().any(is_ruled) { devices } else { Vec::new() };
        self.deal_again();
    }

    /// Returns whether shares may have changed.
    pub(super) fn set_seats(&mut self, seats: BTreeSet<u32>) -> bool {
        let has_changed = self.seats != seats;
        self.seats = seats;
        if has_changed {
            self.deal_again();
        }
        has_changed && self.saved.dealt
    }

    pub(super) fn deal_again(&mut self) {
        self.deal = if self.saved.dealt {
            let open = (0..).zip(&self.by_index).filter(|(_, rule)| !rule.locked);
            self.deal.again(&self.seats, &open.map(|(index, _)| index).collect())
        } else {
            Deal::default()
        };
    }

    /// The amounts that a seat may give this device, unless it may not touch it.
    pub(super) fn check(&self, seat: u32, index: usize) -> Result<RangeInclusive<i64>, Refusal> {
        let rule = self.by_index.get(index).copied().unwrap_or_default();
        if self.saved.paused {
            Err(Refusal::Paused)
        } else if rule.locked {
            Err(Refusal::Locked)
        } else if self.saved.dealt && !self.deal.has(seat, index as u32) {
            Err(Refusal::NotYours)
        } else {
            Ok(limit(rule))
        }
    }

    pub(super) fn controls(&self, seat: u32) -> Controls {
        let barrier = self.saved.paused.then_some(Refusal::Paused);
        let share = self.saved.dealt.then(|| self.deal.share(seat));
        let mut controls = Controls { seat, barrier, share, ..Controls::default() };
        for (index, &rule) in (0..).zip(&self.by_index) {
            controls.locked.extend(rule.locked.then_some(index));
            let limit = limit(rule);
            if limit != ANY_AMOUNT {
                controls.limits.extend([index, *limit.start() as u32, *limit.end() as u32]);
            }
        }
        controls
    }
}

fn limit(rule: DeviceRule) -> RangeInclusive<i64> {
    rule.min.unwrap_or(0).max(0).into()..=rule.max.unwrap_or(i32::MAX).into()
}
