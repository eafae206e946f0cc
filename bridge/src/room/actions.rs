//! What the operator can do to a room.

use std::sync::Arc;

use holeg_protocol::Role;
use holeg_protocol::pages::console::{Action, DeviceRule, MissingDevice, ResetOutcome, Round};
use tokio::time::Instant;

use super::Room;
use crate::household::{Event, Household, OPERATOR_SEAT, QueuedCommand, saved_devices};

/// Stands in for the connection number in the commands of a reset.
pub(super) const RESET_CLIENT: u32 = 0;

/// One household, or with `None` the whole room.
pub(crate) type Scope<'a> = Option<&'a Arc<Household>>;

impl Room {
    pub(crate) fn within(&self, scope: Scope<'_>) -> Vec<Arc<Household>> {
        scope.map_or_else(|| self.households(), |household| vec![household.clone()])
    }

    pub(crate) fn announce(&self, scope: Scope<'_>, action: &Action) {
        self.events.publish(scope.map(|household| &**household), Event::Action(action));
        self.note_change();
    }

    fn hold(&self, scope: Scope<'_>, is_paused: bool) {
        for household in self.within(scope) {
            household.change_rules(|rules| rules.paused = is_paused);
        }
    }

    pub(crate) fn set_paused(&self, scope: Scope<'_>, is_paused: bool) {
        self.hold(scope, is_paused);
        if !is_paused {
            self.rounds.lock().hide_result();
        }
        self.announce(scope, &if is_paused { Action::Pause } else { Action::Resume });
    }

    pub(crate) fn set_dealt(&self, scope: Scope<'_>, is_dealt: bool) {
        for household in self.within(scope) {
            household.change_rules(|rules| rules.dealt = is_dealt);
            self.deal_to_players(&household);
        }
        self.announce(scope, &if is_dealt { Action::Deal } else { Action::DealEnd });
    }

    pub(crate) fn set_muted(&self, seat: u32, is_muted: bool, now: Instant) {
        let mut seats = self.seats.lock();
        _ = if is_muted { seats.saved.muted.insert(seat) } else { seats.saved.muted.remove(&seat) };
        drop(seats);
        self.tick(now);
        self.announce(
            None,
            &if is_muted { Action::Mute { seat } } else { Action::Unmute { seat } },
        );
    }

    /// `None` if the household is away or has no such device.
    pub(crate) fn set_device_rule(
        &self,
        household: &Arc<Household>,
        index: usize,
        rule: DeviceRule,
    ) -> Option<()> {
        let snapshot = household.snapshot()?;
        let device = snapshot.update.entries().nth(index)?.name().into_owned();
        household.set_device_rule(index, rule, &snapshot);
        self.announce(Some(household), &Action::Rule { device, rule });
        Some(())
    }

    /// Households that are away keep the starting state that they had.
    pub(crate) fn keep_starting_state(&self, scope: Scope<'_>) -> ResetOutcome {
        let mut outcome = ResetOutcome::default();
        for household in self.within(scope) {
            match household.snapshot().map(|snapshot| saved_devices(&snapshot.update)) {
                Some(devices) => {
                    household.change_rules(|rules| rules.starting_state = Some(devices))
                }
                None => outcome.skipped.push(household.name().to_owned()),
            }
        }
        self.announce(scope, &Action::StartingState);
        outcome
    }

    pub(crate) fn reset(&self, scope: Scope<'_>, now: Instant) -> ResetOutcome {
        let (mut outcome, households) = (ResetOutcome::default(), self.within(scope));
        for household in &households {
            let name = || household.name().to_owned();
            let reset = household.snapshot().and_then(|snapshot| {
                let plan = household.reset_plan(&snapshot)?;
                for &command in &plan.commands {
                    let queued =
                        QueuedCommand { client: RESET_CLIENT, seat: OPERATOR_SEAT, command };
                    self.submit(household, Role::Control, queued, Some(snapshot.list), now).ok()?;
                }
                Some(plan)
            });
            let Some(plan) = reset else {
                outcome.skipped.push(name());
                continue;
            };
            outcome.changes += plan.changes;
            let missing = |device| MissingDevice { household: name(), name: device };
            outcome.missing.extend(plan.missing.into_iter().map(missing));
        }
        if outcome.skipped.len() < households.len() {
            self.announce(scope, &Action::Reset);
        }
        outcome
    }

    /// Stops the phones and resets. Call [`Self::start_round`] once [`Self::is_reset`].
    pub(crate) fn prepare_round(&self, scope: Scope<'_>, now: Instant) -> ResetOutcome {
        self.hold(scope, true);
        self.reset(scope, now)
    }

    /// Whether every household that can be reset shows its starting state.
    pub(crate) fn is_reset(&self, scope: Scope<'_>) -> bool {
        self.within(scope).iter().all(|household| {
            let plan = household.snapshot().and_then(|snapshot| household.reset_plan(&snapshot));
            plan.is_none_or(|plan| plan.changes == 0)
        })
    }

    pub(crate) fn start_round(&self, scope: Scope<'_>, round: Round, now: Instant) -> Round {
        let sums = self
            .within(scope)
            .iter()
            .map(|household| (household.id, household.snapshot().map(|snapshot| snapshot.sums)))
            .collect();
        let household = scope.map(|household| household.name().to_owned());
        let round = self.rounds.lock().start(Round { household, ..round }, sums, now);
        self.hold(scope, false);
        self.announce(scope, &Action::RoundStart { round: Box::new(round.clone()) });
        round
    }

    /// `None` if no round is running.
    pub(crate) fn end_round(&self, now: Instant) -> Option<Round> {
        let round = self.rounds.lock().finish(now)?;
        let household = round.household.as_ref().and_then(|name| self.household(name));
        self.announce(household.as_ref(), &Action::RoundEnd { round: Box::new(round.clone()) });
        if household.is_some() || round.household.is_none() {
            self.set_paused(household.as_ref(), true);
        }
        Some(round)
    }
}
