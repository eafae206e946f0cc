//! Saved switches and amounts, and what it takes to get back to them.

use holeg_protocol::pages::{Twins, locate};
use holeg_protocol::{Consumption, Element};

use super::devices::{Change, Device};

/// A change for the device at an index.
pub(crate) type Step = (usize, Change);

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
        let indices = locate(&self.elements.iter().collect::<Vec<_>>(), &present, Twins::InOrder);
        let mut plan = Plan::default();
        for (saved, index) in self.elements.iter().zip(indices) {
            match index {
                Some(index) => plan.steps.extend([
                    (index, Change::Amount(saved.amount)),
                    (index, Change::Switch(saved.enabled)),
                ]),
                None => plan.missing.push(saved.name.clone()),
            }
        }
        plan
    }
}

/// Adds the scenes of a file, and returns how many were new. Another scene of the same name stays.
pub(crate) fn merge(scenes: &mut Vec<Scene>, loaded: &[Scene]) -> usize {
    let before = scenes.len();
    let settings = |scene: &Scene| {
        Vec::from_iter(scene.elements.iter().map(|one| (one.name.clone(), one.amount, one.enabled)))
    };
    for scene in loaded {
        for number in 1usize.. {
            let name = if number == 1 {
                scene.name.clone()
            } else {
                [&scene.name, " (", &number.to_string(), ")"].concat()
            };
            match scenes.iter().find(|known| known.name == name) {
                Some(known) if settings(known) != settings(scene) => continue,
                Some(_) => {}
                None => scenes.push(Scene { name, ..scene.clone() }),
            }
            break;
        }
    }
    scenes.len() - before
}

pub(crate) fn all_consumers_off(devices: &[Device], sign: Consumption) -> Plan {
    let consumers =
        devices.iter().enumerate().filter(|(_, device)| sign.output(device.element.energy) < 0.0);
    Plan {
        steps: consumers.map(|(index, _)| (index, Change::Switch(false))).collect(),
        missing: Vec::new(),
    }
}

/// The steps that would undo `steps`, for those that change something.
pub(super) fn reverse(steps: &[Step], devices: &[Device]) -> Vec<Step> {
    let reverse_one = |&(index, change): &Step| {
        let device = devices.get(index).filter(|device| device.allows(change))?;
        Some((
            index,
            if matches!(change, Change::Switch(_)) {
                Change::Switch(device.is_on())
            } else {
                Change::Amount(device.amount())
            },
        ))
    };
    steps.iter().filter_map(reverse_one).collect()
}
