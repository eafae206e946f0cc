//! A household's rules as the state file has them.

use holeg_protocol::pages::console::DeviceRule;
use holeg_protocol::{Consumption, Element};
use serde::{Deserialize, Serialize};

use super::ids::SeatId;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct SavedRules {
    pub(crate) paused: bool,
    pub(crate) dealt: bool,
    pub(super) starting_state: Option<Vec<SavedDevice>>,
    /// The one that it replaced, while that can be undone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) previous_starting_state: Option<Vec<SavedDevice>>,
    /// The sign that was in force when the starting state was kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) starting_consumption: Option<Consumption>,
    /// The operator's choice of sign.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) consumption: Option<Consumption>,
    /// The whole list, so that namesakes can be told apart. Empty without rules and shares.
    pub(super) devices: Vec<RuledDevice>,
}

impl SavedRules {
    pub(crate) fn end_lesson(&mut self) {
        (self.paused, self.dealt) = (false, false);
        self.devices.iter_mut().for_each(|device| device.seats.clear());
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedDevice {
    name: String,
    amount: i32,
    /// `None` for NaN and infinity, which JSON lacks.
    energy: Option<f32>,
    enabled: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RuledDevice {
    pub(super) device: SavedDevice,
    pub(super) rule: DeviceRule,
    /// Those that it is dealt to.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) seats: Vec<SeatId>,
}

impl From<Element> for SavedDevice {
    fn from(Element { name, amount, energy, enabled }: Element) -> Self {
        Self { name, amount, energy: energy.is_finite().then_some(energy), enabled }
    }
}

impl From<SavedDevice> for Element {
    fn from(SavedDevice { name, amount, energy, enabled }: SavedDevice) -> Self {
        Self { name, amount, energy: energy.unwrap_or(f32::NAN), enabled }
    }
}
