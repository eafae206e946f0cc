//! The commands that do one thing and exit.

pub(crate) mod export;
pub(crate) mod health;
pub(crate) mod probe;
