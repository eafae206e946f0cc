//! A lesson's rounds, and all else of a room that survives a restart.

use std::collections::BTreeMap;

use holeg_protocol::pages::rounds::PlayedRound;
use serde::{Deserialize, Serialize};

use super::seats::SavedSeats;
use crate::household::SavedRules;

pub(super) const MOST_ROUNDS: usize = 200;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub(crate) struct SavedLesson {
    /// Milliseconds since 1970.
    pub(super) started: i64,
    pub(super) rounds: Vec<PlayedRound>,
    /// The demo's time of day at which every round starts.
    pub(super) demo_hour: Option<f32>,
}

impl SavedLesson {
    pub(crate) fn started_at(started: i64) -> Self {
        Self { started, ..Self::default() }
    }

    pub(super) fn next_number(&self) -> usize {
        self.rounds.last().map_or(0, |last| last.round.number).saturating_add(1)
    }

    pub(super) fn add(&mut self, played: PlayedRound) {
        self.rounds.drain(..self.rounds.len().saturating_sub(MOST_ROUNDS - 1));
        self.rounds.push(played);
    }
}

/// What a restart should find: a round that is under way stands in it as cut short.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SavedRoom {
    /// By name, also for households that this run does not have.
    pub(crate) households: BTreeMap<String, SavedRules>,
    pub(crate) seats: SavedSeats,
    pub(crate) lesson: SavedLesson,
}
