//! What the handheld knows and decides. It is given events and the time, and touches no browser.

pub(crate) mod amount;
pub(crate) mod connection;
pub(crate) mod devices;
mod edits;
pub(crate) mod handheld;
pub(crate) mod history;
pub(crate) mod icons;
pub(crate) mod listing;
mod matching;
pub(crate) mod scenes;

#[cfg(test)]
mod tests;

/// Milliseconds since 1970.
pub(crate) type Millis = u64;
