//! The bodies of the routes under `/api`, and the state that the console's socket pushes.

use serde::{Deserialize, Serialize};

use super::GoalKind;
use crate::{Cause, Command, Refusal, Source, Totals};

macro_rules! bodies {
    ($($(#[$doc:meta])* $name:ident { $($(#[$meta:meta])* $field:ident: $type:ty,)+ })+) => {$(
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "camelCase")]
        $(#[$doc])*
        pub struct $name {
            $($(#[$meta])* pub $field: $type,)+
        }
    )+};
}

bodies! {
    #[derive(Default)]
    ConsoleState {
        build: String,
        /// Only the household that the console looks at has its elements.
        households: Vec<HouseholdState>,
        seats: Vec<Seat>,
        /// The newest first.
        feed: Vec<FeedEntry>,
        rounds: Vec<Round>,
        history: History,
        /// The simulated time of day, from 0 to 24, while there are demo households.
        demo_hour: Option<f32>,
        joining: Joining,
        recording: Option<RecordingStatus>,
        replay: Option<ReplayStatus>,
        /// Only for the operator on the bridge's own machine.
        setup: Option<Setup>,
        /// Why the rules will not survive a restart.
        storage_failure: Option<String>,
    }

    HouseholdState {
        name: String,
        source: Source,
        unit: String,
        link: LinkState,
        cause: Option<Cause>,
        fault: Option<String>,
        totals: Option<Sums>,
        phones: u64,
        paused: bool,
        dealt: bool,
        has_starting_state: bool,
        elements: Vec<ElementState>,
    }

    #[derive(Copy, Default)]
    Sums {
        production: f64,
        consumption: f64,
        net: f64,
    }

    ElementState {
        index: usize,
        name: String,
        amount: i32,
        /// `None` for NaN and infinity, which JSON lacks.
        energy: Option<f32>,
        enabled: bool,
        /// What all of them feed in now: negative for consumers.
        output: Option<f64>,
        #[serde(flatten)]
        rule: DeviceRule,
    }

    #[derive(Copy, Default)]
    #[serde(default)]
    DeviceRule {
        locked: bool,
        min: Option<i32>,
        max: Option<i32>,
    }

    Seat {
        number: u32,
        /// `None` for a muted seat that is not connected.
        household: Option<String>,
        muted: bool,
    }

    FeedEntry {
        /// Counts up from 1.
        number: u64,
        /// Milliseconds since 1970.
        time: i64,
        household: Option<String>,
        /// `None` for the operator.
        seat: Option<u32>,
        #[serde(skip_serializing_if = "Option::is_none")]
        change: Option<CommandBody>,
        #[serde(skip_serializing_if = "Option::is_none")]
        action: Option<Action>,
    }

    /// One of the four commands, for the device at `index` or else the only one with `name`.
    #[serde(deny_unknown_fields)]
    CommandBody {
        #[serde(alias = "type")]
        command: CommandKind,
        index: Option<i32>,
        name: Option<String>,
        amount: Option<i32>,
        enabled: Option<bool>,
    }

    CommandsOutcome {
        accepted: usize,
        refused: Vec<RefusedCommand>,
    }

    RefusedCommand {
        /// The first in the request is 1.
        command: usize,
        reason: Refusal,
        detail: String,
    }

    #[derive(Default)]
    ResetOutcome {
        changes: usize,
        /// Devices of the starting state that their household no longer has.
        missing: Vec<MissingDevice>,
        /// Households that were left as they are: away, or without a starting state.
        skipped: Vec<String>,
    }

    MissingDevice {
        household: String,
        name: String,
    }

    #[serde(deny_unknown_fields)]
    RoundRequest {
        seconds: f64,
        consumption_at_most: Option<f64>,
        net_within: Option<f64>,
    }

    #[derive(Default)]
    Round {
        number: usize,
        /// `None` for the whole room.
        household: Option<String>,
        /// Milliseconds since 1970.
        started: i64,
        seconds: f64,
        elapsed: f64,
        running: bool,
        consumption_at_most: Option<f64>,
        net_within: Option<f64>,
        /// This and the next three leave out the time in which a household was away.
        share_on_goal: f64,
        peak_consumption: f64,
        mean_consumption: f64,
        mean_net: f64,
        away_seconds: f64,
        reset: ResetOutcome,
    }

    /// The peaks of each step, ending now. `None` where a household was away.
    #[derive(Default)]
    History {
        step_seconds: u64,
        points: Vec<Option<Sums>>,
    }

    #[derive(Default)]
    Joining {
        /// What phones open, ending with a slash.
        address: String,
        /// The machine's other addresses.
        other_addresses: Vec<String>,
        is_chosen_by_hand: bool,
        /// Whether the address works only on this machine.
        is_local: bool,
        /// Whether any other machine has reached the bridge.
        was_reached: bool,
        /// For the whole class.
        link: String,
        code: Option<String>,
        households: Vec<HouseholdLinks>,
    }

    HouseholdLinks {
        name: String,
        control: String,
        view: Option<String>,
        code: Option<String>,
    }

    #[serde(deny_unknown_fields)]
    AddressRequest {
        /// `None` leaves the choice to the bridge.
        url: Option<String>,
    }

    RecordingStatus {
        lost_records: u64,
        failure: Option<String>,
        /// Whether the file was deleted, so that recording went on in a new one.
        was_replaced: bool,
    }

    #[derive(Copy)]
    ReplayStatus {
        seconds: f64,
        length: f64,
        speed: f64,
        paused: bool,
    }

    #[derive(Copy, Default)]
    #[serde(deny_unknown_fields)]
    ReplayRequest {
        seconds: Option<f64>,
        speed: Option<f64>,
        paused: Option<bool>,
    }

    /// What was chosen in the set-up view. Each request changes only the fields that it has.
    #[derive(Default)]
    #[serde(default, deny_unknown_fields)]
    SetupRequest {
        /// Households to add, each as `--holeg` takes it.
        holeg: Vec<String>,
        demo_households: Option<usize>,
        replay: Option<String>,
        unit: Option<String>,
        share: Option<bool>,
        record: Option<bool>,
    }

    Setup {
        /// The choices of the last time.
        remembered: SetupRequest,
        is_shared: bool,
        recording_folder: String,
    }

    #[serde(deny_unknown_fields)]
    ProbeRequest {
        address: String,
    }

    ProbeVerdict {
        /// How many HOLEG has, if it answered.
        elements: Option<usize>,
        cause: Option<Cause>,
        fault: Option<String>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LinkState {
    Connecting,
    Up,
    Down,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum CommandKind {
    #[serde(alias = "setAmount")]
    SetAmount,
    #[serde(alias = "setEnable")]
    SetEnable,
    #[serde(alias = "increaseAmount")]
    IncreaseAmount,
    #[serde(alias = "decreaseAmount")]
    DecreaseAmount,
}

/// What the operator did. Recordings store it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Action {
    Pause,
    Resume,
    StartingState,
    Reset,
    Deal,
    DealEnd,
    Rule { device: String, rule: DeviceRule },
    Mute { seat: u32 },
    Unmute { seat: u32 },
    NewLinks,
    RoundStart { round: Box<Round> },
    RoundEnd { round: Box<Round> },
}

impl From<Totals> for Sums {
    fn from(totals: Totals) -> Self {
        Self { production: totals.production, consumption: totals.consumption, net: totals.net() }
    }
}

impl Sums {
    /// `None` if any part is.
    pub fn of(parts: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        let mut sum = Self::default();
        for part in parts {
            let part = part?;
            sum.production += part.production;
            sum.consumption += part.consumption;
        }
        Some(Self { net: sum.production - sum.consumption, ..sum })
    }

    /// The value of the two that is further from zero, field by field.
    #[must_use]
    pub fn peak(self, other: Self) -> Self {
        Self {
            production: self.production.max(other.production),
            consumption: self.consumption.max(other.consumption),
            net: if other.net.abs() > self.net.abs() { other.net } else { self.net },
        }
    }
}

impl Round {
    pub fn goal(&self) -> (GoalKind, f64) {
        match self.net_within {
            Some(limit) => (GoalKind::NetWithin, limit),
            None => (GoalKind::ConsumptionAtMost, self.consumption_at_most.unwrap_or_default()),
        }
    }

    /// False if a household was away for all of it.
    pub fn has_score(&self) -> bool {
        self.elapsed > self.away_seconds
    }
}

impl CommandBody {
    pub fn new(command: Command, name: Option<String>) -> Self {
        let (kind, amount, enabled) = match command {
            Command::SetAmount { amount, .. } => (CommandKind::SetAmount, Some(amount), None),
            Command::SetEnable { enabled, .. } => (CommandKind::SetEnable, None, Some(enabled)),
            Command::IncreaseAmount { .. } => (CommandKind::IncreaseAmount, None, None),
            Command::DecreaseAmount { .. } => (CommandKind::DecreaseAmount, None, None),
        };
        Self { command: kind, index: Some(command.index()), name, amount, enabled }
    }

    /// `None` if the value that this kind needs is missing.
    pub fn to_command(&self, index: i32) -> Option<Command> {
        Some(match self.command {
            CommandKind::SetAmount => Command::SetAmount { index, amount: self.amount? },
            CommandKind::SetEnable => Command::SetEnable { index, enabled: self.enabled? },
            CommandKind::IncreaseAmount => Command::IncreaseAmount { index },
            CommandKind::DecreaseAmount => Command::DecreaseAmount { index },
        })
    }
}
