//! Saved switches and amounts, and what it takes to get back to them.

use holeg_protocol::{Consumption, Element};

use super::devices::{Device, Wish};
use super::matching::{Twins, locate};

/// A wish for the device at an index.
pub(crate) type Step = (usize, Wish);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scene {
    pub(crate) name: String,
    /// The energies only serve to tell namesakes apart.
    pub(crate) elements: Vec<Element>,
}

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub(crate) steps: Vec<Step>,
    /// The names of the scene's devices that the household no longer has.
    pub(crate) missing: Vec<String>,
}

impl Scene {
    pub(crate) fn capture(name: String, devices: &[Device]) -> Self {
        let as_shown = |device: &Device| Element {
            amount: device.amount(),
            enabled: device.is_on(),
            ..device.element.clone()
        };
        Self { name, elements: devices.iter().map(as_shown).collect() }
    }

    pub(crate) fn plan(&self, devices: &[Device]) -> Plan {
        let present: Vec<_> = devices.iter().map(|device| &device.element).collect();
        let places = locate(&self.elements.iter().collect::<Vec<_>>(), &present, Twins::InOrder);
        let mut plan = Plan::default();
        for (saved, place) in self.elements.iter().zip(places) {
            match place {
                Some(index) => plan.steps.extend([
                    (index, Wish::Amount(saved.amount)),
                    (index, Wish::Switch(saved.enabled)),
                ]),
                None => plan.missing.push(saved.name.clone()),
            }
        }
        plan
    }
}

pub(crate) fn all_consumers_off(devices: &[Device], reading: Consumption) -> Plan {
    let consumers = devices
        .iter()
        .enumerate()
        .filter(|(_, device)| reading.output(device.element.energy) < 0.0);
    Plan {
        steps: consumers.map(|(index, _)| (index, Wish::Switch(false))).collect(),
        missing: Vec::new(),
    }
}

/// The steps that would undo `steps`, for those that change something.
pub(super) fn reverse(steps: &[Step], devices: &[Device]) -> Vec<Step> {
    let reverse_one = |&(index, wish): &Step| {
        let device = devices.get(index).filter(|device| device.allows(wish))?;
        Some((
            index,
            if matches!(wish, Wish::Switch(_)) {
                Wish::Switch(device.is_on())
            } else {
                Wish::Amount(device.amount())
            },
        ))
    };
    steps.iter().filter_map(reverse_one).collect()
}
