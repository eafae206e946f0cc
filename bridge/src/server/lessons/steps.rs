//! What people and machines do in a lesson, at random.

use holeg_protocol::pages::Goal;
use holeg_protocol::pages::console::RuleChange;
use holeg_protocol::pages::rounds::RoundRequest;
use holeg_protocol::{Cause, Command, Role};

use super::plain::{self, PlainRound};
use super::{Lesson, Phone};
use crate::household::{Actor, ClientId, Fault, Origin, QueuedCommand};
use crate::room::{RoundPlan, Scope};

const PHONES: usize = 9;

impl Lesson {
    fn tap(&mut self, key: usize) {
        let Some(&Phone { seat, house, .. }) =
            self.phones.get(&key).filter(|phone| phone.is_connected && !phone.has_vanished)
        else {
            return;
        };
        let index = self.random.usize(..self.houses[house].devices.len());
        let (device, index) = (&self.houses[house].devices[index], index as i32);
        let command = [
            Command::SetEnable { index, enabled: !device.enabled },
            Command::IncreaseAmount { index },
            Command::DecreaseAmount { index },
        ][self.random.usize(..3)];
        let is_barred = device.is_locked
            || self.upcoming.is_some()
            || self.shares().get(&seat.0).is_some_and(|(_, share)| !share.contains(&device.serial));
        let queued = QueuedCommand {
            origin: Origin::Client(ClientId(1)),
            actor: Actor::Seat(seat),
            command,
        };
        let verdict = self.room.submit(
            self.ids[house],
            Role::Control,
            queued,
            self.lists.get(&self.ids[house]).copied(),
        );
        assert!(!is_barred || verdict.is_err());
    }

    fn start_round(&mut self) {
        // Near what the room uses, and often just that.
        let limit = (plain::total(&self.houses).0 - self.random.i64(0..3) * self.random.i64(0..30))
            .max(0) as f64
            / 10.0;
        let (goal, ticks) = (
            if self.random.bool() {
                Goal::ConsumptionAtMost(limit)
            } else {
                Goal::NetWithin(limit)
            },
            self.random.u32(10..400),
        );
        let request = RoundRequest {
            briefing_seconds: Some(self.random.u8(..3).into()),
            cap_amounts: Some(self.random.bool()),
            ..RoundRequest::new(f64::from(ticks) / 10.0, goal)
        };
        let started = self.room.start_round(RoundPlan::new(request, Scope::Room).unwrap());
        assert_eq!(started.is_ok(), self.running.is_none() && self.upcoming.is_none());
        if started.is_ok() {
            self.upcoming = Some(PlainRound::new(goal, ticks));
            self.settle();
            let devices =
                self.houses.iter().filter(|house| house.is_up).flat_map(|house| &house.devices);
            devices.for_each(|device| {
                assert!(
                    device.start.is_none_or(|start| start == (device.amount, device.enabled)),
                    "{device:?}"
                )
            });
        }
    }

    fn edit_list(&mut self, house: usize) {
        let index = self.random.usize(..self.houses[house].devices.len());
        match self.random.u8(..3) {
            0 if self.houses[house].devices.len() > 1 => {
                self.houses[house].devices.remove(index);
                self.settled.remove(&house);
            }
            1 => self.random.shuffle(&mut self.houses[house].devices),
            _ => {
                // A name of its own, or it would count as one that was removed coming back.
                let mut device = self.new_device();
                device.name = format!("New {}", device.serial);
                self.houses[house].devices.insert(index, device);
            }
        }
        self.publish(house);
    }

    pub(super) fn step(&mut self) {
        let (house, key) = (self.random.usize(..self.houses.len()), self.random.usize(..PHONES));
        let id = self.ids[house];
        match (self.random.u8(..100), self.phones.get_mut(&key)) {
            (..25, _) => {
                let ticks = if self.random.u8(..8) == 0 { 110 } else { self.random.u32(1..20) };
                self.pass(ticks);
            }
            (..48, _) => self.tap(key),
            (..62, _) => self.connect(key),
            (..65, Some(phone)) if phone.is_connected => {
                phone.is_connected = false;
                self.room.leave(self.ids[phone.house], phone.seat);
            }
            (..67, Some(phone)) => phone.has_vanished = true,
            (..69, Some(phone)) => {
                phone.is_muted = !phone.is_muted && key < 3;
                self.room.set_muted(Scope::Room, phone.seat, phone.is_muted).unwrap();
            }
            (..74, _) => self.edit_list(house),
            (..76, _) => {
                self.houses[house].is_up = false;
                self.room.report(id, &Fault::new(Cause::Closed, "closed"));
            }
            (..82, _) => self.publish(house),
            (..83, _) if self.houses.len() < 4 => self.add_house(),
            (..85, _) if self.houses[house].is_up => {
                let index = self.random.usize(..self.houses[house].devices.len());
                let device = &mut self.houses[house].devices[index];
                device.is_locked = !device.is_locked;
                self.room
                    .change_rule(
                        id,
                        index,
                        Some(&device.name),
                        RuleChange { locked: Some(device.is_locked), ..RuleChange::default() },
                    )
                    .unwrap();
                self.settled.remove(&house);
            }
            (..87, _) => {
                let is_dealt = self.random.u8(..4) > 0;
                // Nobody asks for signs of life before a deal, so an open socket counts as one.
                for phone in self.phones.values_mut() {
                    if phone.is_connected && !self.houses[phone.house].is_dealt {
                        phone.ticks_away = 0;
                    }
                }
                self.houses.iter_mut().for_each(|house| house.is_dealt = is_dealt);
                self.settled.retain(|_, _| is_dealt);
                self.room.set_dealt(Scope::Room, is_dealt);
            }
            (..88, _) if self.room.keep_starting_state(Scope::Room).is_ok() => {
                let devices = self
                    .houses
                    .iter_mut()
                    .filter(|house| house.is_up)
                    .flat_map(|house| &mut house.devices);
                devices.for_each(|device| device.start = Some((device.amount, device.enabled)));
            }
            (..90, _) => self.room.set_paused(Scope::Room, self.random.u8(..4) == 0),
            (..95, _) => self.start_round(),
            (..96, _) => {
                assert_eq!(
                    self.room.end_round(Scope::Room).is_ok(),
                    self.upcoming.take().is_some() || self.running.is_some()
                );
                self.played.extend(self.running.take());
            }
            (..98, _) => {
                let ticks = self.random.u32(30..200);
                self.sleep(ticks);
            }
            _ => self.restart(),
        }
        self.settle();
    }
}
