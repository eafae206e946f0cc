//! HOLEG's external API and the notices between bridge and handheld. No I/O and no clock.
//!
//! - [`Dialect`]: the two readings of the API document.
//! - [`Command`] and [`CommandDecoder`]: the four messages to HOLEG.
//! - [`UpdateScanner`]: finds where each Update ends in a stream.
//! - [`Update`], [`Element`] and [`encode_update`]: the one message from HOLEG.
//! - [`Consumption`] and [`Totals`]: what the energies add up to.
//! - [`Notice`] and [`Basis`]: the JSON messages of the handheld's subprotocol.

mod command;
mod dialect;
mod error;
mod keywords;
mod name;
mod notice;
#[doc(hidden)]
pub mod pages;
mod scanner;
mod totals;
mod update;

pub use command::{Command, CommandDecoder};
pub use dialect::Dialect;
pub use error::{DecodeError, EncodeError, Problem};
pub use keywords::{Cause, Refusal, Role, Source};
pub use notice::{Basis, Hello, JsonObject, Notice};
pub use scanner::UpdateScanner;
pub use totals::{Consumption, Totals};
pub use update::{Element, Entry, Update, encode_update};

/// The most elements that an Update may hold.
pub const MAX_ELEMENTS: usize = 10_000;

/// The largest Update, in bytes.
pub const MAX_UPDATE_BYTES: usize = 4 << 20;

/// The WebSocket subprotocol that adds [`Notice`]s to the binary messages.
pub const SUBPROTOCOL: &str = "holeg-handheld.v1";
